// The pieces of a configuration, a table for each kind of part.

/** @import { PieceList } from "./types.js" */
/** @import { Session } from "./session.js" */
import { ask, inTurn, reasonOf } from "./api.js";
import { button, find, make } from "./dom.js";
import { capitalised, isNumeric, labelOf, unitOf } from "./words.js";

const allValues = find("all-values", HTMLInputElement);

export class CutList {
  /** The product whose pieces are shown. */
  kind = "";
  /** @type {PieceList[]} */
  #lists = [];
  /** @type {Map<string, HTMLElement>} */
  #rowsByPath = new Map();
  #session;
  #light;

  /**
   * @param {() => Session} session
   * @param {(paths: string[]) => void} light Is told which pieces are pointed at.
   */
  constructor(session, light) {
    this.#session = session;
    this.#light = light;
    allValues.addEventListener("change", () => this.#showTable());
  }

  refresh = inTurn(async () => {
    const { product, values } = this.#session();
    find("cutlist").hidden = !product.actions.includes("pieces");
    if (find("cutlist").hidden || !values) return;
    try {
      this.#lists = await ask(product, "pieces", { values });
      this.#showKinds();
      this.#showTable();
    } catch (error) {
      this.#lists = [];
      find("pieces").replaceChildren(make("p", { class: "note" }, capitalised(reasonOf(error))));
    }
  });

  /** @param {string | undefined} path The piece that is pointed at in the drawing. */
  mark(path) {
    const marked = this.#rowsByPath.get(path ?? "");
    for (const row of find("pieces").querySelectorAll("tbody tr")) row.classList.toggle("lit", row === marked);
  }

  #showKinds() {
    if (!this.#lists.some(({ product }) => product === this.kind)) this.kind = this.#lists[0]?.product ?? "";
    const buttons = this.#lists.map(({ product, title }) => {
      const pick = () => {
        this.kind = product;
        buttons.forEach((other) => other.setAttribute("aria-pressed", String(other === own)));
        this.#showTable();
      };
      const own = button(labelOf({ name: product, title }), pick, { "aria-pressed": String(product === this.kind) });
      return own;
    });
    find("kinds").replaceChildren(...buttons);
    find("kinds").hidden = buttons.length < 2;
  }

  #showTable() {
    const list = this.#lists.find(({ product }) => product === this.kind);
    this.#rowsByPath.clear();
    this.#light([]);
    if (!list) {
      find("pieces").replaceChildren(make("p", { class: "note" }, "This variant has no parts."));
      return;
    }
    // A workshop cuts by the inputs, and by the outputs that are sizes like them.
    const sizes = new Set(list.columns.filter((column) => column.is_input).map(({ unit }) => unit ?? undefined));
    const columns = list.columns
      .map((column, at) => ({ column, at, class: isNumeric(column) ? "number" : "" }))
      .filter(({ column }) => allValues.checked || column.is_input || (column.unit !== null && sizes.has(column.unit)));
    const head = make(
      "tr",
      {},
      make("th", { scope: "col" }, "Part"),
      make("th", { scope: "col", class: "number" }, "Count"),
    );
    for (const { column, class: kind } of columns) {
      head.append(make("th", { scope: "col", class: kind }, labelOf(column), " ", make("small", {}, unitOf(column))));
    }
    const body = make("tbody");
    for (const { paths, count, cells } of list.rows) {
      const row = make("tr", { tabindex: 0 }, make("th", { scope: "row", title: paths.join(", ") }, nameOf(paths)));
      row.append(make("td", { class: "number" }, String(count)));
      row.append(...columns.map(({ at, class: kind }) => make("td", { class: kind }, cells[at] ?? "")));
      for (const type of ["pointerenter", "focus"]) row.addEventListener(type, () => this.#light(paths));
      for (const type of ["pointerleave", "blur"]) row.addEventListener(type, () => this.#light([]));
      for (const path of paths) this.#rowsByPath.set(path, row);
      body.append(row);
    }
    find("pieces").replaceChildren(make("table", {}, make("thead", {}, head), body));
  }
}

/**
 * `tray[1].front` and `tray[2].front` are both a "Tray front".
 * @param {string[]} paths
 */
function nameOf(paths) {
  const names = [...new Set(paths.map((path) => path.replace(/\[[^\]]*\]/g, "").replace(/[._]/g, " ")))];
  return capitalised(names.slice(0, 3).join(", ")) + (names.length > 3 ? ", …" : "");
}
