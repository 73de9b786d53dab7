import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { PHONE, assertAccessible, launch, serve, shows, until, visit } from "./support.js";

let browser;
let chest;
before(async () => ([browser, chest] = await Promise.all([launch(), serve("chest.pcat")])));
after(() => Promise.all([browser.close(), chest.stop()]));

async function own(t, catalog, ...flags) {
  const server = await serve(catalog, ...flags);
  t.after(() => server.stop());
  return server;
}

async function showsPriceOf(page, values, server = chest) {
  const { price } = await server.ask("chest/eval", { values });
  assert.equal(typeof price, "number");
  await shows(page.locator("#lead"), `${price} EUR`);
}

async function type(page, label, text) {
  await page.getByRole("textbox", { name: label }).fill(text);
  await page.keyboard.press("Enter");
}

/** How many pixels of the drawing are covered, how many are lit, and a checksum of them all. */
function pixels(page) {
  return page.locator("#canvas").evaluate((canvas) => {
    const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    pen.drawImage(canvas, 0, 0);
    const { data } = pen.getImageData(0, 0, canvas.width, canvas.height);
    const found = { covered: 0, lit: 0, sum: 0 };
    for (let at = 0; at < data.length; at += 4) {
      found.covered += data[at + 3] === 255;
      found.lit += data[at + 3] === 255 && data[at + 1] > data[at] + 25;
      found.sum = (found.sum * 31 + data[at]) % 1_000_003;
    }
    return found;
  });
}

function drawn(page, holds = () => true) {
  return until(async () => {
    const found = await pixels(page);
    assert.ok(found.covered > 2000 && holds(found), JSON.stringify(found));
    return found;
  });
}

test("the price, the cut list, the drawing and the address follow a choice", async (t) => {
  const page = await visit(t, browser, chest.url);
  await showsPriceOf(page, {});
  await shows(page.getByRole("row", { name: /^Deck/ }), "2 oak 762 450 19");
  const wide = await drawn(page);

  await page.getByRole("slider", { name: "Width" }).fill("500");
  await page.getByRole("radio", { name: "Birch" }).check();
  await page.getByRole("checkbox", { name: "Feet" }).check();
  await page.getByRole("switch", { name: "Soft closing" }).check();
  const values = { width: 500, board: "birch", extras: "feet", soft_close: true };
  await showsPriceOf(page, values);
  await shows(page.getByRole("row", { name: /^Deck/ }), "2 birch 464 450 18");
  await shows(page.locator("#size"), "500 × 472 × 800 mm");
  await drawn(page, ({ covered }) => covered < wide.covered * 0.9);

  await until(() => assert.match(page.url(), /\?board=birch&soft_close=true&extras=feet&width=500\+mm$/));
  await showsPriceOf(await visit(t, browser, page.url()), values);
});

test("a field takes other units, and says what it cannot take", async (t) => {
  const page = await visit(t, browser, `${chest.url}?width=500`);
  const control = page.locator("[data-input=width]");
  await type(page, "Width", "31 1/2 in");
  await shows(control, "the nearest is 800 mm");
  assert.equal(await page.getByRole("textbox", { name: "Width" }).inputValue(), "800");
  await type(page, "Width", "2 m");
  await shows(control, "to 1200 mm");
  await shows(page.locator("#lead"), "–");
  await assertAccessible(page);
  await page.getByRole("button", { name: "Reset Width" }).click();
  await showsPriceOf(page, {});
});

test("a barred value says what is in its way, and the smallest change resolves that", async (t) => {
  const page = await visit(t, browser, `${chest.url}?width=1000&drawers=0`);
  assert.equal(await page.getByRole("group", { name: "Handles" }).isVisible(), false);
  await page.getByRole("radio", { name: "Mdf (not available)" }).check();
  await shows(
    page.locator("#conflict"),
    "“Wood: mdf” does not go with “Width: 1000 mm”. An mdf top over 900 mm would sag",
  );
  await shows(page.locator("#lead"), "–");
  await assertAccessible(page);
  await page.getByRole("button", { name: "Undo" }).click();
  await showsPriceOf(page, { width: 1000, drawers: 0 });

  await page.getByRole("radio", { name: "Mdf" }).check();
  await page.getByRole("button", { name: "Change Width to 900 mm" }).click();
  await showsPriceOf(page, { width: 900, drawers: 0, board: "mdf" });
  assert.equal(await page.locator("#conflict").count(), 0);
  await shows(page.locator("#plot-summary"), "as they are: 910 mm to 1200 mm.");
});

test("pointing at a row lights up its pieces, and the drawing turns and zooms", async (t) => {
  const page = await visit(t, browser, chest.url);
  const plain = await drawn(page, ({ lit }) => lit === 0);
  await page.getByRole("row", { name: /^Tray front/ }).hover();
  await drawn(page, ({ lit }) => lit > 2000);

  await page.locator("#canvas").hover();
  await page.locator("tr.lit").waitFor();
  await drawn(page, ({ sum }) => sum === plain.sum);
  await page.mouse.down();
  await page.mouse.move(500, 400);
  await page.mouse.up();
  const turned = await drawn(page, ({ sum }) => sum !== plain.sum);
  await page.locator("#canvas").press("-");
  await drawn(page, ({ covered }) => covered < turned.covered * 0.8);
});

test("an output says why it has its value", async (t) => {
  const page = await visit(t, browser, chest.url);
  await page.getByRole("button", { name: /^Price/ }).click();
  await shows(page.getByRole("dialog"), "ceil_to(");
  await page.getByText(/^side\[0\]\.cost = /).click();
  await shows(page.getByRole("dialog"), "cents(area * boards[board].rate)");
  await assertAccessible(page);
});

test("the cheapest variant keeps the choices", async (t) => {
  const page = await visit(t, browser, `${chest.url}?board=birch&drawers=2`);
  await page.getByRole("button", { name: "Find the cheapest" }).click();
  const best = await chest.ask("chest/best", { values: { board: "birch", drawers: 2 }, lowest: "price" });
  await shows(page.locator("#lead"), `${best.price} EUR`);
  assert.ok(await page.getByRole("radio", { name: "Birch" }).isChecked());
  await page.getByRole("button", { name: "Undo" }).click();
  await showsPriceOf(page, { board: "birch", drawers: 2 });
});

test("the downloads are of the configuration that is shown", async (t) => {
  const page = await visit(t, browser, `${chest.url}?width=610`);
  await shows(page.locator("#pieces"), "572");
  const files = [
    ["Cut list CSV", "chest-panel.csv", /deck\[0\],panel,2,oak,572,/],
    ["Cut list xlsx", "chest-panel.xlsx", /^PK/],
    ["Model STEP", "chest.step", /^ISO-10303-21;[^]*572\./],
    ["Model glb", "chest.glb", /^glTF/],
  ];
  for (const [name, file, content] of files) {
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name }).click()]);
    assert.equal(download.suggestedFilename(), file);
    assert.match(readFileSync(await download.path(), "latin1"), content);
  }
});

test("the page follows the catalog, outlasts an error in it, and shows no price without a server", async (t) => {
  const server = await own(t, "chest.pcat");
  const page = await visit(t, browser, `${server.url}?width=600`);
  const { price } = await server.ask("chest/eval", { values: { width: 600 } });
  server.edit("workshop.pcat", "58.00", "99.00");
  await until(async () => assert.ok((await server.ask("chest/eval", { values: { width: 600 } })).price > price));
  await showsPriceOf(page, { width: 600 }, server);

  server.edit("chest.pcat", "width - 2 * t\n", "widht - 2 * t\n");
  await shows(page.locator("#broken"), "let inside = widht - 2 * t");
  await type(page, "Width", "700");
  await showsPriceOf(page, { width: 700 }, server);
  await assertAccessible(page);
  server.edit("chest.pcat", "widht", "width");
  server.edit("chest.pcat", '"Wood"', '"Timber"');
  await page.getByRole("group", { name: "Timber" }).waitFor();
  assert.equal(await page.locator("#broken").isVisible(), false);

  await server.stop();
  await type(page, "Width", "800");
  await shows(page.locator("#offline"), "The server does not answer");
  await shows(page.locator("#lead"), "–");
});

test("it works by keyboard", async (t) => {
  const page = await visit(t, browser, `${chest.url}?drawers=0`);
  const tabTo = async (target, key = "Tab") => {
    for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses++) {
      assert.ok(presses < 40, "the keyboard does not reach it");
      await page.keyboard.press(key);
    }
  };
  await tabTo(page.getByRole("radio", { name: "Oak" }));
  await page.keyboard.press("ArrowLeft");
  await tabTo(page.getByRole("slider", { name: "Width" }));
  await page.keyboard.press("End");
  await tabTo(page.getByRole("button", { name: /^Change Wood to/ }));
  await page.keyboard.press("Enter");
  await showsPriceOf(page, { board: "birch", drawers: 0, width: 1200 });
  await page.keyboard.press("ArrowLeft");
  await showsPriceOf(page, { board: "birch", drawers: 0, width: 1190 });
  await shows(page.locator("#pieces"), "1154");
  await tabTo(page.getByRole("row", { name: /^Side/ }));
  await drawn(page, ({ lit }) => lit > 500);
});

test("it is accessible at both widths, light and dark, and fits a phone", async (t) => {
  for (const options of [{}, { colorScheme: "dark" }, { viewport: PHONE, hasTouch: true }]) {
    const page = await visit(t, browser, `${chest.url}?width=1000`, options);
    await shows(page.locator("#plot-summary"), "Price runs from");
    await page.locator(".chip.barred").waitFor();
    await drawn(page);
    await assertAccessible(page);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    const { y, height } = await page.locator("#lead").boundingBox();
    assert.ok(y + height <= page.viewportSize().height, "the price is in sight");
    await page.close();
  }
});

test("a shop's page has its outputs and nothing else", async (t) => {
  const shop = await own(t, "chest.pcat", "--only", "price");
  const page = await visit(t, browser, shop.url);
  await page.getByRole("radio", { name: "Bar" }).check();
  await showsPriceOf(page, { handle: "bar" });
  await shows(page.locator("#plot-summary"), "Price runs from");
  assert.doesNotMatch(await page.locator("body").innerText(), /Weight|Cut list|Download|Take apart/);
  assert.equal(await page.getByRole("button", { name: /^Price/ }).count(), 0);
  await assertAccessible(page);
});

test("dates, notations, long lists and several products have their controls, and text stays text", async (t) => {
  const markup = "<img src=x onerror=alert(1)>";
  const colours = [...Array(12).keys()].map((at) => `'colour ${at}'`);
  const server = await own(
    t,
    `product first { output one = 1 }
     product sign "${markup}" {
       input day: date default '2026-06-01'
       input colour: string of (${colours}, '${markup}') default 'colour 0'
       input words "${markup}": string
       input side: in from 1 to 40 fractions 16 default 22.375
       output half: in fractions 16 = side / 2
       output late = day > '2026-12-31'
       output echo = words + colour
       require words <> 'no' else '${markup}'
     }`,
  );
  const page = await visit(t, browser, server.url);
  await page.getByRole("combobox", { name: "Product" }).selectOption("sign");
  await shows(page.locator("[data-input=words]"), "This needs a value");
  await type(page, markup, "no");
  await shows(page.locator("#conflict li"), markup);
  await type(page, markup, `${markup}&#`);
  await page.getByRole("combobox", { name: "Colour" }).selectOption({ index: 12 });
  await page.getByLabel("Day", { exact: true }).fill("2027-01-02");
  await shows(page.locator("#results"), `Half 11 3/16 in Late yes Echo ${markup}&#${markup}`);
  assert.equal(await page.getByRole("textbox", { name: "Side" }).inputValue(), "22 3/8");

  await until(() => assert.match(page.url(), /day=2027-01-02.*#sign$/));
  await page.reload();
  await page.getByRole("button", { name: /^Echo/ }).click();
  await shows(page.getByRole("dialog"), `${markup}&#${markup}`);
  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.title(), markup);
});
