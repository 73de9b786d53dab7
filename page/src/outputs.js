// The results, why each has its value, and the search for the cheapest variant.

/** @import { Configuration, Member, Value } from "./types.js" */
/** @import { Session } from "./session.js" */
import { ask, reasonOf } from "./api.js";
import { button, find, make, setText, toast } from "./dom.js";
import { capitalised, figureOf, labelOf, listed, priceOf, unitOf } from "./words.js";

const dialog = find("why", HTMLDialogElement);
find("why-close").addEventListener("click", () => dialog.close());
dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());

export class Outputs {
  #tiles;

  /** @param {Session} session */
  constructor(session) {
    const price = priceOf(session.product);
    const lead = price ?? session.product.outputs[0];
    this.#tiles = session.product.outputs.map((output) => tile(session, output, output === lead));
    find("lead").replaceChildren(...this.#tiles.filter(({ isLead }) => isLead).map(({ element }) => element));
    find("outputs").replaceChildren(...this.#tiles.filter(({ isLead }) => !isLead).map(({ element }) => element));
    find("results").hidden = !lead;
    const cheapest = find("cheapest", HTMLButtonElement);
    cheapest.hidden = !price;
    cheapest.onclick = () => price && void findCheapest(session, price, cheapest);
  }

  /** @param {Configuration | null} configuration `null` if the server has not said, so that no old price stands. */
  show(configuration) {
    const isWhole = Boolean(configuration?.values) && !configuration?.error;
    this.#tiles.forEach(({ output, element, figure, unit, isLead }, at) => {
      const shown = configuration?.outputs[at];
      const isSet = shown !== undefined && shown.value !== null;
      setText(figure, isSet ? figureOf(output, shown) : "–");
      setText(unit, isSet ? unitOf(output) : "");
      if (isSet || isWhole) element.hidden = !isSet && !isLead;
    });
    const failure = configuration?.conflict ? "" : (configuration?.error ?? "");
    setText(find("failure"), failure);
    find("cheapest", HTMLButtonElement).disabled = !configuration?.values;
  }
}

/**
 * @param {Session} session
 * @param {Member} output
 * @param {boolean} isLead
 */
function tile(session, output, isLead) {
  const figure = make("span", { class: "figure" });
  const unit = make("span", { class: "unit" });
  const face = session.product.actions.includes("explain")
    ? button("", () => void explain(session, output), { title: "Show why", "aria-haspopup": "dialog" })
    : make("div");
  face.classList.add("output");
  face.dataset.output = output.name;
  face.append(
    make("span", { class: "label" }, labelOf(output)),
    " ",
    make("span", { class: "value" }, figure, " ", unit),
  );
  return { output, element: isLead ? face : make("li", {}, face), figure, unit, isLead };
}

/**
 * @param {Session} session
 * @param {Member} price
 * @param {HTMLButtonElement} trigger
 */
async function findCheapest(session, price, trigger) {
  const { product, choices, configuration } = session;
  trigger.setAttribute("aria-busy", "true");
  try {
    /** @type {Record<string, Value | null>} */
    const best = await ask(product, "best", { values: Object.fromEntries(choices), lowest: price.name });
    if (session.choices !== choices || !configuration) return;
    if (best[price.name] === configuration.outputs.find(({ name }) => name === price.name)?.value) {
      toast("This is already the cheapest variant that keeps your choices.");
      return;
    }
    // What already follows from its default does not become a choice.
    const open = product.inputs.filter(({ name, finite }) => finite && !choices.has(name) && best[name] !== null);
    const pinned = open.filter((input) => best[input.name] !== (input.type === "set" ? "" : input.default));
    const moved = product.inputs.filter(({ name }, at) => best[name] !== configuration.inputs[at]?.value);
    const found = pinned.map(({ name }) => /** @type {const} */ ([name, String(best[name])]));
    session.replace(new Map([...choices, ...found]));
    const what = moved.length > 4 ? `${moved.length} values` : listed(moved.map(labelOf));
    const undo = button("Undo", () => {
      toast("");
      session.replace(choices);
      trigger.focus();
    });
    toast(
      `The cheapest variant that keeps your choices changes ${what}.`,
      undo,
      button("Keep", () => toast("")),
    );
  } catch (error) {
    toast(`${capitalised(reasonOf(error))}.`);
  } finally {
    trigger.removeAttribute("aria-busy");
  }
}

/** @typedef {{ name: string, formula: string, notes: string[], result: string }} Step */

/**
 * @param {Session} session
 * @param {Member} output
 */
async function explain(session, output) {
  if (!session.values) {
    toast("There is no result until the choices fit together.");
    return;
  }
  try {
    /** @type {{ steps: Step[] }} */
    const { steps } = await ask(session.product, "explain", { values: session.values, output: output.name });
    const [first] = steps;
    setText(find("why-title"), `${labelOf(output)}: ${first?.result ?? "not set"}`);
    find("why-steps").replaceChildren(first ? derivation(first, new Map(steps.map((step) => [step.name, step]))) : "");
    dialog.showModal();
  } catch (error) {
    toast(`${capitalised(reasonOf(error))}.`);
  }
}

/**
 * A formula and what went into it. Each of those that is itself computed can be opened.
 * @param {Step} step
 * @param {Map<string, Step>} steps
 * @returns {HTMLElement}
 */
function derivation(step, steps) {
  const notes = step.notes.map((note) => {
    const inner = steps.get(note.split(" = ", 1)[0] ?? "");
    if (!inner) return make("li", {}, note);
    const details = make("details", {}, make("summary", {}, note));
    details.addEventListener("toggle", () => details.append(derivation(inner, steps)), { once: true });
    return make("li", {}, details);
  });
  return make("div", { class: "step" }, make("code", {}, step.formula), make("ul", {}, ...notes));
}
