// A fitting control for each input.

/** @import { Configuration, Input, InputState, Options, Possible, Value } from "./types.js" */
/** @import { Session } from "./session.js" */
import { button, find, make, setText } from "./dom.js";
import { field } from "./slider.js";
import { capitalised, labelOf, phraseOf, unitOf, variantsOf } from "./words.js";

/**
 * @typedef {object} Widget
 * @property {HTMLElement} [beside] On the line of the label.
 * @property {HTMLElement} [below]
 * @property {boolean} [isGroup] Whether it is several elements under one label.
 * @property {(state: InputState) => void} show
 * @property {(possible: Possible | null) => void} narrow `null` bars nothing.
 */

/** More choices than this go into a list that drops down. */
const MOST_CHIPS = 10;
const BARRED = " (not available)";

export class Controls {
  #rows;
  #session;

  /** @param {Session} session */
  constructor(session) {
    this.#session = session;
    this.#rows = session.product.inputs.map((input, at) => row(input, `input-${at}`, session));
    find("controls").replaceChildren(...this.#rows.map(({ element }) => element));
  }

  /** @param {Configuration} configuration */
  show(configuration) {
    const clashing = new Set(configuration.conflict?.choices);
    configuration.inputs.forEach((state, at) => {
      const own = this.#rows[at];
      if (!own) return;
      const isChosen = this.#session.choices.has(state.name);
      const isChanged = state.name === this.#session.changed;
      own.element.hidden = !state.applies && !state.fault && !clashing.has(state.name);
      own.element.classList.toggle("clashing", clashing.has(state.name) || state.fault !== null);
      own.reset.hidden = !isChosen;
      // An answer that is already outdated must not pull a slider back.
      if (this.#session.isSettled) own.widget.show(state);
      const rounded = isChanged && configuration.rounded;
      const remark = rounded ? `${rounded} is not made; the nearest is ${phraseOf(own.input, state)}.` : "";
      setText(own.note, state.fault ?? (state.adjusted ? "Changed to suit your other choices." : remark));
    });
  }

  /** @param {Options | null} options */
  narrow(options) {
    setText(find("variants"), options ? variantsOf(options.valid) : "");
    for (const { input, widget } of this.#rows) {
      // Amid a conflict nothing is possible for the inputs outside it, which says nothing about them.
      const possible = options?.inputs[input.name] ?? null;
      const isEmpty = possible && !possible.unset && (possible.values ?? possible.runs ?? []).length === 0;
      if (options?.valid !== "0" || !isEmpty) widget.narrow(possible);
    }
  }

  /** @param {string | null | undefined} name */
  elementOf(name) {
    return this.#rows.find(({ input }) => input.name === name)?.element;
  }
}

/**
 * @param {Input} input
 * @param {string} id
 * @param {Session} session
 */
function row(input, id, session) {
  const widget = widgetOf(input, id, (text) => session.choose(input.name, text));
  const label = widget.isGroup ? make("span", { id, class: "label" }) : make("label", { for: id, class: "label" });
  label.append(labelOf(input));
  const note = make("p", { id: `${id}-note`, class: "note", "aria-live": "polite" });
  const element = make(
    "div",
    widget.isGroup ? { class: "control", role: "group", "aria-labelledby": id } : { class: "control" },
  );
  const takeBack = () => {
    focusWithin(element);
    session.choose(input.name, null);
  };
  const reset = button("Reset", takeBack, { class: "reset", "aria-label": `Reset ${labelOf(input)}` });
  element.dataset.input = input.name;
  element.append(make("div", { class: "line" }, label, reset, widget.beside ?? ""), widget.below ?? "", note);
  widget.narrow(null);
  return { input, element, widget, note, reset };
}

/** @param {HTMLElement | undefined} control */
export function focusWithin(control) {
  const target = control?.querySelector("input:checked, input[type=range]") ?? control?.querySelector("input, select");
  if (target instanceof HTMLElement) target.focus({ preventScroll: true });
}

/**
 * @param {Input} input
 * @param {string} id
 * @param {(text: string | null) => void} choose
 * @returns {Widget}
 */
function widgetOf(input, id, choose) {
  const { choices, members } = input.domain ?? {};
  if (members) return set(members, choose);
  if (input.type === "boolean" && !input.optional) return flag(id, choose);
  /** @type {Choice[] | undefined} */
  const listed =
    input.type === "boolean"
      ? [
          { value: true, text: "Yes" },
          { value: false, text: "No" },
        ]
      : choices?.map((value, at) => ({ value, text: `${input.choice_texts?.[at]} ${unitOf(input)}`.trim() }));
  if (!listed) return field(input, id, choose);
  if (input.optional) listed.unshift({ value: null, text: "None" });
  return (listed.length > MOST_CHIPS ? dropdown : radios)(listed, id, choose);
}

/** @typedef {{ value: Value | null, text: string }} Choice */

/**
 * @param {Possible | null} possible
 * @returns {(value: Value | null) => boolean}
 */
function barredBy(possible) {
  const allowed = new Set(possible?.values);
  return (value) => possible !== null && !(value === null ? possible.unset : allowed.has(value));
}

/**
 * A barred one can still be tried, which says what is in its way.
 * @param {Record<string, string>} attributes
 * @param {string} text
 */
function chip(attributes, text) {
  const box = make("input", attributes);
  const hint = make("span", { class: "spoken" });
  const element = make("label", { class: "chip" }, box, make("span", {}, capitalised(text)), hint);
  const bar = (/** @type {boolean} */ isBarred) => {
    element.classList.toggle("barred", isBarred);
    setText(hint, isBarred ? BARRED : "");
  };
  return { box, element, bar };
}

/**
 * @param {Choice[]} choices
 * @param {string} id
 * @param {(text: string) => void} choose
 * @returns {Widget}
 */
function radios(choices, id, choose) {
  const chips = choices.map(({ value, text }) => ({ value, ...chip({ type: "radio", name: id }, text) }));
  // Not `change`: a click on the default makes it a choice too.
  for (const { box, value } of chips) box.addEventListener("click", () => choose(String(value ?? "")));
  return {
    isGroup: true,
    below: make("div", { class: "chips" }, ...chips.map(({ element }) => element)),
    show: (state) => chips.forEach(({ box, value }) => (box.checked = !state.fault && value === state.value)),
    narrow(possible) {
      const isBarred = barredBy(possible);
      chips.forEach(({ bar, value }) => bar(isBarred(value)));
    },
  };
}

/**
 * @param {Choice[]} choices
 * @param {string} id
 * @param {(text: string) => void} choose
 * @returns {Widget}
 */
function dropdown(choices, id, choose) {
  const list = make("select", { id, "aria-describedby": `${id}-note` });
  const entries = choices.map((choice) => ({ ...choice, option: list.appendChild(new Option(choice.text)) }));
  list.addEventListener("change", () => choose(String(choices[list.selectedIndex]?.value ?? "")));
  return {
    below: list,
    show: (state) => (list.selectedIndex = choices.findIndex(({ value }) => value === state.value)),
    narrow(possible) {
      const isBarred = barredBy(possible);
      for (const { option, value, text } of entries) {
        option.classList.toggle("barred", isBarred(value));
        setText(option, isBarred(value) ? text + BARRED : text);
      }
    },
  };
}

/**
 * @param {string[]} members
 * @param {(text: string) => void} choose
 * @returns {Widget}
 */
function set(members, choose) {
  const chips = members.map((member) => ({ member, ...chip({ type: "checkbox" }, member) }));
  const ticked = () => chips.filter(({ box }) => box.checked).map(({ member }) => member);
  for (const { box } of chips) box.addEventListener("change", () => choose(ticked().join(",")));
  return {
    isGroup: true,
    below: make("div", { class: "chips" }, ...chips.map(({ element }) => element)),
    show(state) {
      const chosen = new Set(String(state.value).split(","));
      chips.forEach(({ box, member }) => (box.checked = chosen.has(member)));
    },
    narrow(possible) {
      const isBarred = barredBy(possible);
      chips.forEach(({ bar, member }) => bar(isBarred(member)));
    },
  };
}

/**
 * @param {string} id
 * @param {(text: string) => void} choose
 * @returns {Widget}
 */
function flag(id, choose) {
  const box = make("input", { id, type: "checkbox", role: "switch", "aria-describedby": `${id}-hint ${id}-note` });
  const hint = make("span", { id: `${id}-hint`, class: "spoken" });
  box.addEventListener("change", () => choose(String(box.checked)));
  let isBarred = barredBy(null);
  const mark = () => {
    box.classList.toggle("barred", isBarred(!box.checked));
    setText(hint, isBarred(!box.checked) ? "Cannot be switched with your other choices" : "");
  };
  return {
    beside: make("span", { class: "switch" }, box, hint),
    show(state) {
      box.checked = state.value === true;
      mark();
    },
    narrow(possible) {
      isBarred = barredBy(possible);
      mark();
    },
  };
}
