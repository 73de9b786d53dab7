// Draws solids with three.js, and only when something has changed.

/** @import { Solid } from "./types.js" */
import * as three from "../vendor/three.js";

const BOX = new three.BoxGeometry().translate(0.5, 0.5, 0.5);
const CYLINDER = new three.CylinderGeometry(0.5, 0.5, 1, 48).rotateX(Math.PI / 2).translate(0, 0, 0.5);
const FORMS = {
  box: { faces: BOX, edges: new three.EdgesGeometry(BOX) },
  cylinder: { faces: CYLINDER, edges: new three.EdgesGeometry(CYLINDER, 30) },
};
const EDGE = new three.LineBasicMaterial({ color: "#3b2c17", transparent: true, opacity: 0.45 });
const GHOST = new three.MeshBasicMaterial({ color: "#b9ad99", transparent: true, opacity: 0.1, depthWrite: false });
const GHOST_EDGE = new three.LineBasicMaterial({ color: "#8b8070", transparent: true, opacity: 0.3 });
const LIT = "#2f9c80";
const PLAIN = "#cdb68d";
/** How far the pieces move from the middle when it is taken apart. */
const SPREAD = 0.7;

export class Model {
  #scene = new three.Scene();
  #camera = new three.PerspectiveCamera(28);
  /** Turns the catalog's axes, with z up, into those of three.js. */
  #whole = new three.Group().rotateX(-Math.PI / 2);
  #shadow = shadow();
  /** @type {Map<string, three.MeshLambertMaterial>} */
  #paints = new Map();
  /** @type {{ solid: Solid, faces: three.Mesh, edges: three.LineSegments }[]} */
  #pieces = [];
  /** @type {Solid[]} */
  #solids = [];
  #isApart = false;
  /** The radius that the camera was placed for. */
  #framed = 0;
  #isDue = false;
  #renderer;
  #orbit;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {WebGL2RenderingContext} context
   */
  constructor(canvas, context) {
    this.#renderer = new three.WebGLRenderer({ canvas, context, alpha: true });
    this.#renderer.setClearAlpha(0);
    const sun = new three.DirectionalLight("#fffaf2", 1.75);
    sun.position.set(-0.55, 0.55, 0.75);
    this.#camera.add(sun, sun.target);
    this.#camera.position.set(0.55, 0.38, 1);
    this.#scene.add(new three.HemisphereLight("#ffffff", "#c9c0b2", 1.85), this.#camera, this.#whole, this.#shadow);
    this.#orbit = new three.OrbitControls(this.#camera, canvas);
    this.#orbit.enablePan = false;
    this.#orbit.addEventListener("change", () => this.#draw());
    // A finger that moves up or down scrolls the page.
    canvas.style.touchAction = "pan-y";
    canvas.addEventListener("webglcontextrestored", () => this.#draw());
    new ResizeObserver(() => this.#resize(canvas)).observe(canvas);
  }

  /** @param {Solid[]} solids */
  show(solids) {
    this.#solids = solids;
    this.#whole.clear();
    this.#pieces = solids.map((solid) => {
      const faces = new three.Mesh(FORMS[solid.form].faces);
      const edges = new three.LineSegments(FORMS[solid.form].edges);
      faces.scale.fromArray(solid.size);
      faces.applyMatrix4(new three.Matrix4().fromArray(solid.matrix));
      this.#whole.add(faces.add(edges));
      return { solid, faces, edges };
    });
    if (this.#isApart) {
      for (const { solid, faces } of this.#pieces) {
        const middle = solid.form === "box" ? new three.Vector3(0.5, 0.5, 0.5) : new three.Vector3(0, 0, 0.5);
        faces.updateMatrix();
        faces.position.addScaledVector(middle.applyMatrix4(faces.matrix), SPREAD);
      }
    }
    if (solids.length > 0) this.#frame();
    this.#shadow.visible = solids.length > 0;
    this.light([]);
  }

  /**
   * Shows these pieces, and what lies within them, through all the others.
   * @param {string[]} paths
   */
  light(paths) {
    const wanted = new Set(paths);
    const isLit = (/** @type {Solid} */ { path }) =>
      wanted.has(path) || [...path.matchAll(/\./g)].some((dot) => wanted.has(path.slice(0, dot.index)));
    const isAnyLit = this.#solids.some(isLit);
    for (const { solid, faces, edges } of this.#pieces) {
      const isGhost = isAnyLit && !isLit(solid);
      faces.material = isGhost ? GHOST : this.#paint(isAnyLit ? LIT : (solid.colour ?? PLAIN));
      edges.material = isGhost ? GHOST_EDGE : EDGE;
    }
    this.#draw();
  }

  /** @param {boolean} isApart */
  explode(isApart) {
    this.#isApart = isApart;
    this.#framed = 0;
    this.show(this.#solids);
  }

  /** @param {number} factor Of the distance. */
  zoom(factor) {
    this.#camera.position.lerp(this.#orbit.target, 1 - factor);
    this.#orbit.update();
  }

  /**
   * @param {number} around In radians.
   * @param {number} down
   */
  turn(around, down) {
    const offset = this.#camera.position.clone().sub(this.#orbit.target);
    const angles = new three.Spherical().setFromVector3(offset);
    angles.theta += around;
    angles.phi += down;
    this.#camera.position.setFromSpherical(angles.makeSafe()).add(this.#orbit.target);
    this.#orbit.update();
  }

  /** @param {PointerEvent} event */
  pathAt({ offsetX, offsetY }) {
    const { clientWidth, clientHeight } = this.#renderer.domElement;
    const ray = new three.Raycaster();
    ray.setFromCamera(
      new three.Vector2((2 * offsetX) / clientWidth - 1, 1 - (2 * offsetY) / clientHeight),
      this.#camera,
    );
    const [hit] = ray.intersectObjects(this.#whole.children, false);
    return this.#pieces.find(({ faces }) => faces === hit?.object)?.solid.path;
  }

  /** @param {string} color */
  #paint(color) {
    const paint =
      this.#paints.get(color) ??
      new three.MeshLambertMaterial({ color, polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 });
    this.#paints.set(color, paint);
    return paint;
  }

  /** The camera keeps its distance while the product fits, so that a change of size can be seen. */
  #frame() {
    const bounds = new three.Box3().setFromObject(this.#whole);
    const size = bounds.getSize(new three.Vector3());
    const middle = bounds.getCenter(new three.Vector3());
    const radius = size.length() / 2;
    const framed = this.#framed ? Math.min(Math.max(this.#framed, radius * 1.02), radius * 1.6) : radius * 1.12;
    const offset = this.#camera.position.clone().sub(this.#orbit.target);
    const fitting = framed / Math.sin((this.#camera.fov * Math.PI) / 360);
    offset.setLength(this.#framed ? (offset.length() * framed) / this.#framed : fitting);
    this.#framed = framed;
    // The nearest corner hangs low in perspective.
    this.#orbit.target.copy(middle).setY(middle.y - size.y / 20);
    this.#camera.position.copy(this.#orbit.target).add(offset);
    Object.assign(this.#orbit, { minDistance: fitting / 3.5, maxDistance: fitting * 3 });
    Object.assign(this.#camera, { near: fitting / 50, far: fitting * 6 });
    this.#camera.updateProjectionMatrix();
    this.#orbit.update();
    this.#shadow.position.set(middle.x, bounds.min.y - radius / 500, middle.z);
    this.#shadow.scale.set(size.x * 1.7, size.z * 1.7, 1);
  }

  /** @param {HTMLCanvasElement} canvas */
  #resize({ clientWidth, clientHeight }) {
    if (clientWidth === 0 || clientHeight === 0) return;
    this.#renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.#renderer.setSize(clientWidth, clientHeight, false);
    this.#camera.aspect = clientWidth / clientHeight;
    this.#camera.zoom = Math.min(1, this.#camera.aspect);
    this.#camera.updateProjectionMatrix();
    this.#draw();
  }

  #draw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#renderer.render(this.#scene, this.#camera);
    });
  }
}

/** A soft patch on the floor. */
function shadow() {
  const picture = Object.assign(document.createElement("canvas"), { width: 128, height: 128 });
  const pen = picture.getContext("2d");
  if (pen) {
    Object.assign(pen, { shadowColor: "rgb(0 0 0 / 32%)", shadowBlur: 16, shadowOffsetX: 128 });
    pen.fillRect(24 - 128, 24, 80, 80);
  }
  const paint = new three.MeshBasicMaterial({
    map: new three.CanvasTexture(picture),
    transparent: true,
    depthWrite: false,
  });
  return new three.Mesh(new three.PlaneGeometry(), paint).rotateX(-Math.PI / 2);
}
