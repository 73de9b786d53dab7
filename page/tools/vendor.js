// Writes vendor/ from the versions in package-lock.json. The result is committed, so that building needs no Node.

import { readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const bundles = {
  "three.js": "tools/three.js",
  "uplot.js": "node_modules/uplot/dist/uPlot.esm.js",
  "uplot.css": "node_modules/uplot/dist/uPlot.min.css",
};
for (const [name, entry] of Object.entries(bundles)) {
  const notice = "/*! MIT licence: see LICENSES.txt beside this file. */";
  const banner = { js: notice, css: notice };
  buildSync({ entryPoints: [entry], outfile: `vendor/${name}`, bundle: true, minify: true, format: "esm", banner });
}

const licences = ["three", "uplot"].map((name) => {
  const read = (file) => readFileSync(`node_modules/${name}/${file}`, "utf8");
  return `${name} ${JSON.parse(read("package.json")).version}\n\n${read("LICENSE").replaceAll("\r", "").trim()}\n`;
});
writeFileSync("vendor/LICENSES.txt", licences.join("\n\n"));
