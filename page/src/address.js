// The configuration in the URL: `?width=800+mm&board=oak`, and `#chest` where there are several products.

/** Added to links by mail and advertising services. */
const TRACKING = /^(utm_.*|[a-z]*clid|mc_[ce]id)$/;

export function readAddress() {
  const product = new URLSearchParams(`name=${location.hash.slice(1)}`).get("name") ?? "";
  return { product, choices: new Map(new URLSearchParams(location.search)) };
}

/** @param {string} name */
export function isTracking(name) {
  return TRACKING.test(name);
}

/**
 * @param {string} product Empty if it is the only one.
 * @param {Map<string, string>} choices
 */
export function addressOf(product, choices) {
  const address = new URL(location.href);
  address.search = new URLSearchParams([...choices]).toString();
  address.hash = encodeURIComponent(product);
  return address.href;
}

let resting = false;
let wanted = "";

/**
 * At once, but not for each step of a slider: browsers refuse a page that writes its address too often.
 * @param {string} address
 */
export function writeAddress(address) {
  wanted = address;
  if (resting || address === location.href) return;
  history.replaceState(null, "", address);
  resting = true;
  setTimeout(() => {
    resting = false;
    if (wanted !== address) writeAddress(wanted);
  }, 350);
}
