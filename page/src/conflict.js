// Says what is in the way of a choice, and offers the smallest change that allows it.

/** @import { Configuration, Setting } from "./types.js" */
/** @import { Controls } from "./controls.js" */
/** @import { Session } from "./session.js" */
import { focusWithin } from "./controls.js";
import { button, find, make } from "./dom.js";
import { capitalised, labelOf, listed, phraseOf } from "./words.js";

const panel = make("div", { id: "conflict", role: "alert" });

/**
 * @param {Session} session
 * @param {Controls} controls
 * @param {Configuration} configuration
 */
export function showConflict(session, controls, { conflict, inputs }) {
  if (!conflict) {
    panel.remove();
    return;
  }
  const said = (/** @type {Setting} */ setting, joint = ": ") => {
    const input = session.product.inputs.find(({ name }) => name === setting.name);
    return input ? labelOf(input) + joint + phraseOf(input, setting) : setting.name;
  };
  const triedName = conflict.choices.find((name) => name === session.changed) ?? conflict.choices.at(-1);
  const tried = inputs.find(({ name }) => name === triedName);
  const others = inputs.filter((state) => state !== tried && conflict.choices.includes(state.name));
  const control = controls.elementOf(triedName);
  const settle = (/** @type {Map<string, string>} */ choices) => () => {
    focusWithin(control);
    session.replace(choices);
  };

  const offers = make("div", { class: "offers" });
  if (conflict.remedy?.length) {
    const changes = conflict.remedy.map(({ name, text }) => /** @type {const} */ ([name, text]));
    const label = `Change ${listed(conflict.remedy.map((setting) => said(setting, " to ")))}`;
    offers.append(button(label, settle(new Map([...session.choices, ...changes])), { class: "primary" }));
  }
  if (tried) offers.append(button("Undo", settle(session.lastGood)));
  const quoted = (/** @type {Setting} */ setting) => `“${said(setting)}”`;
  const verdict = others.length > 0 ? `does not go with ${listed(others.map(quoted))}` : "is not possible";
  panel.replaceChildren(
    make("strong", {}, tried ? `${quoted(tried)} ${verdict}.` : "No variant of this product is possible."),
    make("ul", {}, ...conflict.rules.map((rule) => make("li", {}, capitalised(rule)))),
    offers,
  );
  const place = control ?? find("controls");
  if (panel.parentElement !== place) {
    place.append(panel);
    // Scrolling would move a slider away under the pointer that holds it.
    if (!place.matches(":active")) panel.scrollIntoView({ block: "nearest" });
  }
}
