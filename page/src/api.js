// Talks to the server. Addresses are relative, so that the page also works under a proxy's path.

/** @import { Product } from "./types.js" */

/** The server has answered, and says no. */
export class Refusal extends Error {}

/**
 * @param {string} path
 * @param {RequestInit} [request]
 */
async function send(path, request) {
  const response = await fetch(`api/${path}`, request);
  if (response.ok) return response;
  throw new Refusal((await response.json()).error);
}

/**
 * @template Answer
 * @param {string} path
 * @returns {Promise<Answer>}
 */
export async function get(path) {
  return (await send(path)).json();
}

/**
 * @param {Product} product
 * @param {string} action
 * @param {object} question
 */
function post(product, action, question) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(question) };
  return send(`products/${encodeURIComponent(product.name)}/${action}`, request);
}

/**
 * @template Answer
 * @param {Product} product
 * @param {string} action
 * @param {object} question
 * @returns {Promise<Answer>}
 */
export async function ask(product, action, question) {
  return (await post(product, action, question)).json();
}

/**
 * @param {Product} product
 * @param {string} action
 * @param {object} question
 */
export async function download(product, action, question) {
  const response = await post(product, action, question);
  const link = document.createElement("a");
  link.download = decodeURIComponent(response.headers.get("Content-Disposition")?.split("''")[1] ?? action);
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * Runs a job at most once at a time. Calls that come meanwhile lead to one more run, which sees the newest state.
 * @param {() => Promise<void>} job
 */
export function inTurn(job) {
  let isRunning = false;
  let isWanted = false;
  const run = async () => {
    isWanted = isRunning;
    if (isRunning) return;
    isRunning = true;
    try {
      await job();
    } finally {
      isRunning = false;
      if (isWanted) void run();
    }
  };
  return () => void run();
}

/** @param {unknown} error */
export function reasonOf(error) {
  return error instanceof Refusal ? error.message : "the server does not answer";
}
