// The controls that take typed text: a field, with a slider where the domain has two ends.

/** @import { Input, InputState, Possible } from "./types.js" */
/** @import { Widget } from "./controls.js" */
import { make } from "./dom.js";
import { isNumeric, labelOf, phraseOf, unitOf } from "./words.js";

/**
 * @param {Input} input
 * @param {string} id
 * @param {(text: string | null) => void} choose
 * @returns {Widget}
 */
export function field(input, id, choose) {
  const type = input.type === "date" ? "date" : "text";
  const box = make("input", {
    id,
    type,
    autocomplete: "off",
    spellcheck: "false",
    "aria-describedby": `${id}-unit ${id}-note`,
  });
  if (input.optional) box.placeholder = "none";
  let isEdited = false;
  const commit = () => {
    if (!isEdited) return;
    isEdited = false;
    choose(box.value.trim() === "" ? null : box.value);
  };
  box.addEventListener("input", () => (isEdited = true));
  box.addEventListener("change", commit);
  box.addEventListener("keydown", (event) => event.key === "Enter" && commit());
  box.addEventListener("blur", () => (isEdited = false));

  const frame = make("span", { class: `field ${isNumeric(input) ? "number" : "wide"}` }, box);
  frame.append(make("span", { id: `${id}-unit`, class: "unit" }, unitOf(input)));
  const bar = slider(input, choose, (text) => (box.value = text));
  return {
    beside: isNumeric(input) ? frame : undefined,
    below: isNumeric(input) ? bar?.element : frame,
    show(state) {
      // A date is committed while it is still being typed, and setting it would move the caret.
      const isTyping = isEdited || (type === "date" && document.activeElement === box && state.fault !== null);
      if (!isTyping && box.value !== state.text) box.value = state.text;
      box.setAttribute("aria-invalid", String(state.fault !== null));
      bar?.show(state);
    },
    narrow: (possible) => bar?.narrow(possible),
  };
}

/**
 * @param {Input} input
 * @param {(text: string) => void} choose
 * @param {(text: string) => void} preview
 */
function slider(input, choose, preview) {
  const { lower, upper, step: exactStep } = input.domain ?? {};
  if (!isNumeric(input) || lower === undefined || upper === undefined || lower >= upper) return undefined;
  const step = exactStep ?? Number(`1e${Math.floor(Math.log10((upper - lower) / 100))}`);
  // A step such as a third has no exact decimal, and the last one would fall just past the end.
  const max = upper + (String(step).length > 12 ? step * 1e-6 : 0);
  const range = make("input", { type: "range", min: lower, max, step, "aria-label": `${labelOf(input)} slider` });
  range.addEventListener("input", () => {
    preview(range.value);
    choose(range.value);
  });
  const track = make("div", { class: "track" });
  const share = (/** @type {number} */ value) => Math.min(1, Math.max(0, (value - lower) / (upper - lower)));
  return {
    element: make("div", { class: "slider" }, track, range),
    /** @param {InputState} state */
    show(state) {
      range.value = String(typeof state.value === "number" ? state.value : lower);
      range.setAttribute("aria-valuetext", phraseOf(input, state));
    },
    /** @param {Possible | null} possible */
    narrow(possible) {
      const points = possible?.values?.map((value) => [Number(value), Number(value)]);
      const runs = (possible?.runs ?? points ?? [[lower, upper]]).slice(0, 500).map(([first = 0, last = 0]) => {
        const run = make("span");
        run.style.left = `${100 * share(first - step / 2)}%`;
        run.style.right = `${100 - 100 * share(last + step / 2)}%`;
        return run;
      });
      track.replaceChildren(...runs);
    },
  };
}
