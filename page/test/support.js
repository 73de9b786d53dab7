// Starts the server on a copy of the examples, and a browser on its page.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import axe from "axe-core";
import { chromium } from "playwright-core";

export const WIDE = { width: 1360, height: 900 };
export const PHONE = { width: 360, height: 740 };
const PATIENCE = 30_000;

export function launch() {
  const folders = process.env.PATH.split(delimiter);
  const places = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((at) => join(at, name)),
  );
  const executablePath = process.env.CHROMIUM ?? places.find((place) => existsSync(place));
  assert.ok(executablePath, "put Chromium on PATH, or its path in CHROMIUM");
  // Draws in 3D without a graphics card.
  return chromium.launch({ executablePath, args: ["--enable-unsafe-swiftshader", "--disable-quic"] });
}

/** `catalog` is a file of the examples, or the text of one. */
export async function serve(catalog, ...flags) {
  assert.ok(process.env.PARAMETRA, "put the path of the binary in PARAMETRA");
  const folder = mkdtempSync(join(tmpdir(), "parametra-page-"));
  cpSync(new URL("../../examples", import.meta.url), folder, { recursive: true });
  const path = join(folder, catalog.endsWith(".pcat") ? catalog : "own.pcat");
  if (!catalog.endsWith(".pcat")) writeFileSync(path, catalog);
  const server = spawn(process.env.PARAMETRA, ["serve", path, "--port", "0", ...flags]);
  let said = "";
  server.stderr.on("data", (text) => (said += text));
  const ended = once(server, "close");
  const [url] = await Promise.race([once(createInterface(server.stdout), "line"), ended]);
  assert.match(String(url), /^http/, said);
  return {
    url,
    edit(name, from, to) {
      const text = readFileSync(join(folder, name), "utf8");
      assert.ok(text.includes(from), `${name} has no ${from}`);
      writeFileSync(join(folder, name), text.replace(from, to));
    },
    async ask(route, question) {
      return (await fetch(`${url}api/products/${route}`, { method: "POST", body: JSON.stringify(question) })).json();
    },
    async stop() {
      server.kill();
      await ended;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** The test fails if the page throws, breaks its content policy or asks another server. */
export async function visit(test, browser, url, options = {}) {
  const context = await browser.newContext({ viewport: WIDE, ...options });
  const page = await context.newPage();
  const faults = [];
  page.setDefaultTimeout(PATIENCE);
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => new URL(request.url()).origin === new URL(url).origin || faults.push(request.url()));
  test?.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  await page.locator("main:not([aria-busy])").waitFor();
  return page;
}

/** Tries until `check` no longer throws. */
export async function until(check) {
  for (const start = Date.now(); ; await sleep(50)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() - start > PATIENCE) throw error;
    }
  }
}

/** Waits for the element to have this text in it. */
export function shows(locator, text) {
  return until(async () => {
    const found = (await locator.innerText()).replace(/\s+/g, " ");
    assert.ok(found.includes(text), `“${found}” lacks “${text}”`);
  });
}

export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const { violations, passes } = await page.evaluate(() => window.axe.run());
  const found = violations.flatMap(({ id, nodes }) =>
    nodes.map(({ target, failureSummary }) => `${id}: ${target}: ${failureSummary}`),
  );
  assert.deepEqual(found, []);
  assert.ok(passes.some(({ id }) => id === "color-contrast"));
}
