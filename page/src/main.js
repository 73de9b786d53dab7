// Puts the page together, and follows the catalog.

/** @import { Product, Status } from "./types.js" */
import { addressOf, isTracking, readAddress, writeAddress } from "./address.js";
import { download, get, inTurn, reasonOf } from "./api.js";
import { showConflict } from "./conflict.js";
import { Controls, focusWithin } from "./controls.js";
import { CutList } from "./cutlist.js";
import { find, setText, toast } from "./dom.js";
import { Drawing } from "./drawing.js";
import { Outputs } from "./outputs.js";
import { Plot } from "./plot.js";
import { Session } from "./session.js";
import { capitalised, labelOf, listed } from "./words.js";

/** Milliseconds. Whoever edits the catalog sits at this machine; a shop's visitors need not ask as often. */
const POLL = /^(localhost|127\.0\.0\.1|\[::1\])$/.test(location.hostname) ? 500 : 4000;

/** @type {Product[]} */
let products = [];
/** Of the catalog that `products` is from. */
let version = "";
/** @type {Session} */
let session;

const drawing = new Drawing(
  () => session,
  (path) => cutList.mark(path),
);
/** @type {CutList} */
const cutList = new CutList(
  () => session,
  (paths) => drawing.light(paths),
);
const plot = new Plot(() => session);
const productList = find("products", HTMLSelectElement);
const downloads = [...find("downloads").querySelectorAll("button")];

function address() {
  return addressOf(products.length > 1 ? session.product.name : "", session.choices);
}

/** @param {{ product: string, choices: Map<string, string> }} wanted */
function open(wanted) {
  const product = products.find(({ name }) => name === wanted.product) ?? products[0];
  if (!product) return;
  const names = new Set(product.inputs.map(({ name }) => name));
  const lost = [...wanted.choices.keys()].filter((name) => !names.has(name) && !isTracking(name));
  if (wanted.product && wanted.product !== product.name) toast(`There is no product “${wanted.product}”.`);
  else if (lost.length > 0)
    toast(`This product has no ${listed(lost.map((name) => `“${name}”`))}, so that is left out.`);

  const focused = document.activeElement?.closest("[data-input]")?.getAttribute("data-input");
  session?.close();
  session = new Session(product, new Map([...wanted.choices].filter(([name]) => names.has(name))), {
    configured(configuration) {
      if (configuration.version !== version) {
        follow();
        return;
      }
      controls.show(configuration);
      outputs.show(configuration);
      if (session.isSettled) showConflict(session, controls, configuration);
      showVariant("");
      if (session.isSettled) writeAddress(address());
    },
    narrowed: (options) => controls.narrow(options),
    failed(reason) {
      outputs.show(null);
      showVariant(`${capitalised(reason)}.`);
    },
  });
  const controls = new Controls(session);
  const outputs = new Outputs(session);
  focusWithin(controls.elementOf(focused));
  document.title = labelOf(product);
  setText(find("title"), labelOf(product));
  productList.replaceChildren(...products.map((own) => new Option(labelOf(own), own.name, false, own === product)));
  productList.hidden = products.length < 2;
  for (const own of downloads) own.hidden = !product.actions.includes(own.dataset.action ?? "");
  find("downloads").hidden = downloads.every((own) => own.hidden);
  plot.offer(product);
  session.refresh();
}

/** @param {string} trouble What keeps the server from answering, if anything. */
function showVariant(trouble) {
  showTrouble(trouble);
  find("main").removeAttribute("aria-busy");
  find("workspace").classList.toggle("outdated", !session.values);
  for (const own of downloads) own.disabled = !session.values;
  for (const view of [drawing, cutList, plot]) view.refresh();
}

/** @param {string} text */
function showTrouble(text) {
  setText(find("offline"), text);
  find("offline").hidden = !text;
}

const follow = inTurn(async () => {
  try {
    /** @type {Status} */
    const status = await get("status");
    setText(find("broken-text"), status.error ?? "");
    find("broken").hidden = status.error === null;
    if (status.version !== version) {
      products = await get("products");
      const isFirst = version === "";
      version = status.version;
      open(isFirst ? readAddress() : { product: session.product.name, choices: session.choices });
    } else if (!find("offline").hidden) {
      session.refresh();
    }
  } catch (error) {
    showTrouble(`${capitalised(reasonOf(error))}.`);
  }
});

for (const own of downloads) {
  own.addEventListener("click", () => {
    const action = own.dataset.action ?? "";
    const of = action.startsWith("parts") ? cutList.kind || undefined : undefined;
    download(session.product, action, { values: session.values, of }).catch((error) =>
      toast(`${capitalised(reasonOf(error))}.`),
    );
  });
}
productList.addEventListener("change", () => open({ product: productList.value, choices: new Map() }));
addEventListener("hashchange", () => open(readAddress()));
find("restart").addEventListener("click", () => {
  toast("");
  session.replace(new Map());
});
find("controls").addEventListener("input", () => toast(""));
find("share").addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText(address());
    toast("The link to this configuration is copied.");
  } catch {
    toast("Copy the browser’s address: it holds this configuration.");
  }
});

follow();
setInterval(() => document.hidden || follow(), POLL);
