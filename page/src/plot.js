// One output over one input, with the stretches that break a rule marked.

/** @import { Curve, Input, Member, Product } from "./types.js" */
/** @import { Session } from "./session.js" */
import uPlot from "../vendor/uplot.js";
import { ask, inTurn, reasonOf } from "./api.js";
import { find, make, setText, themed } from "./dom.js";
import { capitalised, figureOf, isNumeric, labelOf, listed, phraseOf, priceOf, unitOf } from "./words.js";

const HEIGHT = 230;
const place = find("chart");
const outputList = find("plot-output", HTMLSelectElement);
const inputList = find("plot-input", HTMLSelectElement);

export class Plot {
  /** @type {uPlot | undefined} */
  #chart;
  #session;

  /** @param {() => Session} session */
  constructor(session) {
    this.#session = session;
    for (const list of [outputList, inputList]) list.addEventListener("change", this.refresh);
    new ResizeObserver(() => this.#chart?.setSize({ width: place.clientWidth, height: HEIGHT })).observe(place);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", this.refresh);
  }

  /** @param {Product} product */
  offer(product) {
    const outputs = product.outputs.filter(isNumeric);
    const inputs = product.inputs.filter(
      (input) => isRange(input) || input.type === "boolean" || input.domain?.choices,
    );
    fill(outputList, outputs, priceOf(product));
    fill(inputList, inputs, inputs.findLast(isRange));
    find("plot").hidden = outputs.length === 0 || inputs.length === 0;
  }

  refresh = inTurn(async () => {
    const session = this.#session();
    const { product, values, configuration } = session;
    const output = product.outputs.find(({ name }) => name === outputList.value);
    const input = product.inputs.find(({ name }) => name === inputList.value);
    if (!values || !output || !input) return;
    try {
      /** @type {Curve} */
      const { points } = await ask(product, "plot", { values, output: output.name, over: input.name });
      const now = configuration?.inputs.find(({ name }) => name === input.name)?.value;
      this.#chart?.destroy();
      this.#chart = chart(input, output, points, now, (text) => session.choose(input.name, text));
      setText(find("plot-summary"), summary(input, output, points));
    } catch (error) {
      this.#chart?.destroy();
      this.#chart = undefined;
      setText(find("plot-summary"), capitalised(reasonOf(error)));
    }
  });
}

/** @param {Input} input */
function isRange({ domain, type }) {
  return type !== "date" && domain?.lower !== undefined && domain.upper !== undefined && !domain.choices;
}

/**
 * @param {HTMLSelectElement} list
 * @param {Member[]} members
 * @param {Member | undefined} preferred
 */
function fill(list, members, preferred) {
  const kept = members.find(({ name }) => name === list.value) ?? preferred;
  list.replaceChildren(...members.map((member) => new Option(labelOf(member), member.name, false, member === kept)));
}

/**
 * The first and the last position of each run of points without a result.
 * @param {Curve["points"]} points
 */
function gaps(points) {
  /** @type {[number, number][]} */
  const runs = [];
  points.forEach(({ result }, at) => {
    const last = runs.at(-1);
    if (result.value !== null) return;
    if (last?.[1] === at - 1) last[1] = at;
    else runs.push([at, at]);
  });
  return runs;
}

/**
 * @param {Input} input
 * @param {Member} output
 * @param {Curve["points"]} points
 */
function summary(input, output, points) {
  const results = points.map(({ result }) => result).filter(({ value }) => value !== null);
  const sorted = results.toSorted((a, b) => Number(a.value) - Number(b.value)).map((shown) => phraseOf(output, shown));
  const span = sorted[0] === sorted.at(-1) ? `stays at ${sorted[0]}` : `runs from ${sorted[0]} to ${sorted.at(-1)}`;
  const at = points.map((point) => phraseOf(input, point.at));
  // The server samples a long range, so the end of a gap may lie between two points.
  const { lower = 0, upper = 0, step = 0 } = input.domain ?? {};
  const about = (upper - lower) / step > points.length ? "about " : "";
  const missing = gaps(points).flatMap(([first, last]) =>
    isRange(input) && first < last ? [`${about}${at[first]} to ${at[last]}`] : at.slice(first, last + 1),
  );
  const some = missing.length > 6 ? [...missing.slice(0, 5), "more"] : missing;
  const sentences = [
    sorted.length > 0 && `${labelOf(output)} ${span}.`,
    some.length > 0 && `Not available with the other values as they are: ${listed(some)}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

/**
 * @param {Input} input
 * @param {Member} output
 * @param {Curve["points"]} points
 * @param {unknown} now The value that the input has.
 * @param {(text: string) => void} choose
 */
function chart(input, output, points, now, choose) {
  const isLine = isRange(input);
  const xs = points.map(({ at }, position) => (isLine ? Number(at.value) : position));
  const ys = points.map(({ result }) => (result.value === null ? null : Number(result.value)));
  const current = isLine ? Number(now ?? NaN) : points.findIndex(({ at }) => at.value === now);
  const tip = make("div", { class: "tip", hidden: "" });
  /** @type {uPlot.Axis} */
  const axis = {
    stroke: themed("--muted"),
    font: `12px ${themed("--sans")}`,
    labelFont: `12px ${themed("--sans")}`,
    labelSize: 18,
    ticks: { show: false },
    grid: { stroke: themed("--line"), width: 1 },
  };
  const titled = (/** @type {Member} */ member) => labelOf(member) + (member.unit ? ` (${unitOf(member)})` : "");
  /** @type {uPlot.Axis} */
  const named = {
    splits: (own) => xs.filter((x) => x % Math.ceil((xs.length * 70) / own.width) === 0),
    values: (_, splits) => splits.map((x) => (points[x] ? capitalised(figureOf(input, points[x].at)) : "")),
  };
  const whole =
    input.type === "integer" ? { incrs: [...Array(16).keys()].flatMap((n) => [1, 2, 5].map((m) => m * 10 ** n)) } : {};
  /** @type {uPlot.Options} */
  const options = {
    width: place.clientWidth,
    height: HEIGHT,
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    scales: isLine
      ? { x: { time: false } }
      : {
          x: { time: false, range: [-0.5, xs.length - 0.5] },
          y: { range: (_, low, high) => [Math.min(0, low), Math.max(0, high) * 1.1 || 1] },
        },
    axes: [
      { ...axis, size: 28, label: titled(input), grid: { show: false }, ...(isLine ? whole : named) },
      { ...axis, size: 52, label: titled(output) },
    ],
    series: [
      {},
      {
        stroke: themed("--accent"),
        fill: themed("--accent-wash"),
        width: 2,
        points: { show: isLine && xs.length < 30 },
        ...(isLine ? {} : { paths: uPlot.paths.bars?.({ size: [0.6, 90] }) }),
      },
    ],
    hooks: {
      drawAxes: [(own) => gaps(points).forEach((gap) => hatch(own, xs, gap))],
      draw: [(own) => markCurrent(own, current)],
      setCursor: [
        ({ cursor }) => {
          const point = points[cursor.idx ?? -1];
          tip.hidden = !point;
          const result = point && point.result.value !== null ? phraseOf(output, point.result) : "not available";
          if (point) setText(tip, `${phraseOf(input, point.at)}: ${result}`);
        },
      ],
    },
  };
  const made = new uPlot(options, [xs, ys], place);
  made.over.append(tip);
  made.over.addEventListener("click", () => {
    const point = points[made.cursor.idx ?? -1];
    if (point) choose(point.at.text);
  });
  return made;
}

/**
 * @param {uPlot} own
 * @param {number[]} xs
 * @param {[number, number]} gap
 */
function hatch(own, xs, [first, last]) {
  const { ctx: pen, bbox } = own;
  const between = (/** @type {number} */ at) => own.valToPos(((xs[at] ?? NaN) + (xs[at + 1] ?? NaN)) / 2, "x", true);
  const left = first === 0 ? bbox.left : between(first - 1);
  const right = last === xs.length - 1 ? bbox.left + bbox.width : between(last);
  pen.save();
  pen.beginPath();
  pen.rect(left, bbox.top, right - left, bbox.height);
  pen.clip();
  Object.assign(pen, {
    fillStyle: themed("--warn-wash"),
    strokeStyle: themed("--warn-line"),
    lineWidth: devicePixelRatio,
  });
  pen.fill();
  pen.beginPath();
  for (let x = left - bbox.height; x < right; x += 9 * devicePixelRatio) {
    pen.moveTo(x, bbox.top + bbox.height);
    pen.lineTo(x + bbox.height, bbox.top);
  }
  pen.stroke();
  pen.restore();
}

/**
 * @param {uPlot} own
 * @param {number} x
 */
function markCurrent(own, x) {
  const { ctx: pen, bbox } = own;
  const left = own.valToPos(x, "x", true);
  if (!(left >= bbox.left)) return;
  pen.save();
  Object.assign(pen, { strokeStyle: themed("--ink"), lineWidth: devicePixelRatio });
  pen.setLineDash([3 * devicePixelRatio, 3 * devicePixelRatio]);
  pen.beginPath();
  pen.moveTo(left, bbox.top);
  pen.lineTo(left, bbox.top + bbox.height);
  pen.stroke();
  pen.restore();
}
