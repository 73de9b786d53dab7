// The choices that someone has made for a product, and what the server says of them.

/** @import { Configuration, Options, Product } from "./types.js" */
import { ask, inTurn, reasonOf } from "./api.js";

/**
 * @typedef {object} Listener
 * @property {(configuration: Configuration) => void} configured
 * @property {(options: Options | null) => void} narrowed
 * @property {(reason: string) => void} failed
 */

export class Session {
  /**
   * The input that was changed last.
   * @type {string | null}
   */
  changed = null;
  /**
   * The last choices that led to a variant.
   * @type {Map<string, string>}
   */
  lastGood = new Map();
  /** @type {Configuration | null} */
  configuration = null;
  /** Counts the changes, so that an answer can tell whether it is the newest. */
  #turn = 0;
  #answered = -1;
  #isClosed = false;
  #listener;

  /**
   * @param {Product} product
   * @param {Map<string, string>} choices
   * @param {Listener} listener
   */
  constructor(product, choices, listener) {
    this.product = product;
    this.choices = choices;
    this.#listener = listener;
  }

  /** Whether the configuration is that of the newest choices. */
  get isSettled() {
    return this.#answered === this.#turn;
  }

  /** What other routes need to arrive at the variant, if there is one. */
  get values() {
    return this.configuration?.values ?? null;
  }

  /**
   * @param {string} name
   * @param {string | null} text `null` takes the choice back.
   */
  choose(name, text) {
    const choices = new Map(this.choices);
    if (text === null) choices.delete(name);
    else choices.set(name, text);
    this.replace(choices, text === null ? null : name);
  }

  /**
   * @param {Map<string, string>} choices
   * @param {string | null} [changed]
   */
  replace(choices, changed = null) {
    this.choices = choices;
    this.changed = changed;
    this.#turn += 1;
    this.refresh();
  }

  close() {
    this.#isClosed = true;
  }

  refresh = inTurn(async () => {
    const turn = this.#turn;
    /** @type {Configuration} */
    let configuration;
    try {
      const question = { values: Object.fromEntries(this.choices), changed: this.changed ?? undefined };
      configuration = await ask(this.product, "configure", question);
    } catch (error) {
      this.configuration = null;
      if (!this.#isClosed) this.#listener.failed(reasonOf(error));
      return;
    }
    if (this.#isClosed) return;
    this.configuration = configuration;
    this.#answered = turn;
    const kept = new Map(Object.entries(configuration.choices));
    if (configuration.values) this.lastGood = kept;
    if (this.isSettled) this.choices = kept;
    this.#listener.configured(configuration);
    this.#narrow();
  });

  /** Apart from the rest, so that a slow search never delays the price. */
  #narrow = inTurn(async () => {
    const { choices = {}, inputs = [] } = this.configuration ?? {};
    const faulty = new Set(inputs.filter((input) => input.fault).map((input) => input.name));
    const values = Object.fromEntries(Object.entries(choices).filter(([name]) => !faulty.has(name)));
    /** @type {Options | null} */
    const options = await ask(this.product, "possible", { values }).catch(() => null);
    if (!this.#isClosed) this.#listener.narrowed(options);
  });
}
