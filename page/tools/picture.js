// Takes the picture for the manual: `PARAMETRA=path/to/binary npm run picture`.

import { launch, serve, shows, visit } from "../test/support.js";

const [browser, server] = await Promise.all([launch(), serve("chest.pcat")]);
try {
  const address = `${server.url}?drawers=3&handle=knob&depth=550&width=1000`;
  const page = await visit(null, browser, address, { viewport: { width: 1280, height: 780 } });
  await shows(page.locator("#size"), "mm");
  await shows(page.locator("#plot-summary"), "Price");
  await shows(page.locator("#variants"), "variants");
  await page.screenshot({ path: "../docs/page.png", fullPage: true });
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
