// How names and values are put to people.

/** @import { Member, Product, Shown } from "./types.js" */

const CURRENCIES = new Set(Intl.supportedValuesOf("currency"));

/** @param {string} text */
export function capitalised(text) {
  return text.replace(/^\p{Ll}(?!\S*\p{Lu})/u, (first) => first.toUpperCase());
}

/** @param {{ name: string, label?: string | null, title?: string | null }} named */
export function labelOf(named) {
  return named.label ?? named.title ?? capitalised(named.name.replaceAll("_", " "));
}

/** @param {Pick<Member, "unit">} member */
export function unitOf(member) {
  return (member.unit ?? "").replace(/\^2(?!\d)/g, "²").replace(/\^3(?!\d)/g, "³");
}

/**
 * Without the unit.
 * @param {Member} member
 * @param {Shown} shown
 */
export function figureOf(member, shown) {
  if (shown.value === null || shown.value === "") return "none";
  if (member.type === "boolean") return shown.value ? "yes" : "no";
  if (CURRENCIES.has(member.unit ?? "") && !member.notation && /^-?\d+(\.\d)?$/.test(shown.text)) {
    const money = new Intl.NumberFormat("en", { style: "currency", currency: member.unit ?? "" });
    if (money.resolvedOptions().minimumFractionDigits === 2) return Number(shown.text).toFixed(2);
  }
  return member.type === "set" ? shown.text.replaceAll(",", ", ") : shown.text;
}

/**
 * @param {Member} member
 * @param {Shown} shown
 */
export function phraseOf(member, shown) {
  return member.unit && shown.value !== null
    ? `${figureOf(member, shown)}\u00a0${unitOf(member)}`
    : figureOf(member, shown);
}

/** @param {string[]} items */
export function listed(items) {
  return new Intl.ListFormat("en-GB").format(items);
}

/** @param {string} digits A count, which may be too large for a number. */
export function variantsOf(digits) {
  if (digits === "0") return "No variant";
  if (digits.length > 15) return `About ${digits[0]}.${digits[1]} × 10^${digits.length - 1} variants`;
  return `${Number(digits).toLocaleString("en")} ${digits === "1" ? "variant" : "variants"}`;
}

/** @param {Member} member */
function isMoney({ unit }) {
  return CURRENCIES.has(unit ?? "") || /^\p{Sc}$/u.test(unit ?? "");
}

/**
 * The output that a customer pays: the one that is named so, or else the last in a currency.
 * @param {Product} product
 */
export function priceOf(product) {
  const numbers = product.outputs.filter(isNumeric);
  const named = (/** @type {RegExp} */ pattern) => numbers.findLast((output) => pattern.test(output.name));
  return named(/^(price|preis|prix|prijs|pris|precio|prezzo)$/i) ?? numbers.findLast(isMoney) ?? named(/price|cost/i);
}

/** @param {Pick<Member, "type">} member */
export function isNumeric(member) {
  return member.type === "integer" || member.type === "real";
}
