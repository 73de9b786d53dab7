// Keeps the drawing in step with the configuration. The 3D library is loaded only for a product that has shapes.

/** @import { Drawing as Shapes } from "./types.js" */
/** @import { Model } from "./model.js" */
/** @import { Session } from "./session.js" */
import { ask, inTurn, reasonOf } from "./api.js";
import { find, setText } from "./dom.js";
import { capitalised, labelOf } from "./words.js";

const canvas = find("canvas", HTMLCanvasElement);

export class Drawing {
  /** @type {Model | null | undefined} `null` where the browser cannot draw. */
  #model;
  #session;
  #point;

  /**
   * @param {() => Session} session
   * @param {(path: string | undefined) => void} point Is told which piece the pointer is over.
   */
  constructor(session, point) {
    this.#session = session;
    this.#point = point;
  }

  refresh = inTurn(async () => {
    const { product, values } = this.#session();
    find("drawing").hidden = !product.actions.includes("shapes");
    if (find("drawing").hidden) return;
    canvas.setAttribute("aria-label", `${labelOf(product)} in 3D`);
    if (!values) return;
    try {
      /** @type {Shapes} */
      const { solids, size } = await ask(product, "shapes", { values });
      if (this.#model === undefined) this.#model = await this.#start();
      this.#model?.show(solids);
      setText(find("size"), this.#model ? (size ?? "") : "This browser cannot draw in 3D.");
    } catch (error) {
      this.#model?.show([]);
      setText(find("size"), capitalised(reasonOf(error)));
    }
  });

  /** @param {string[]} paths */
  light(paths) {
    this.#model?.light(paths);
  }

  async #start() {
    const { Model } = await import("./model.js");
    const context = canvas.getContext("webgl2", { antialias: true, preserveDrawingBuffer: true });
    find("view-tools").hidden = !context;
    if (!context) return null;
    const model = new Model(canvas, context);
    const explode = find("explode");
    explode.addEventListener("click", () => {
      const isApart = explode.getAttribute("aria-pressed") !== "true";
      explode.setAttribute("aria-pressed", String(isApart));
      model.explode(isApart);
    });
    find("zoom-in").addEventListener("click", () => model.zoom(0.8));
    find("zoom-out").addEventListener("click", () => model.zoom(1.25));
    /** @type {Record<string, () => void>} */
    const keys = {
      ArrowLeft: () => model.turn(0.2, 0),
      ArrowRight: () => model.turn(-0.2, 0),
      ArrowUp: () => model.turn(0, 0.15),
      ArrowDown: () => model.turn(0, -0.15),
      "+": () => model.zoom(0.8),
      "=": () => model.zoom(0.8),
      "-": () => model.zoom(1.25),
    };
    canvas.addEventListener("keydown", (event) => {
      const act = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys[event.key];
      if (act) event.preventDefault();
      act?.();
    });
    canvas.addEventListener("pointermove", (event) => this.#point(event.buttons ? undefined : model.pathAt(event)));
    canvas.addEventListener("pointerleave", () => this.#point(undefined));
    return model;
  }
}
