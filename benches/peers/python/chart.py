"""Draws the timings of a run as an SVG chart."""

import argparse
import json
import math
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Parametra in blues, native code in grey, the peers in warm colours.
COLOURS = {
    "JIT": "#08519c",
    "Parametra": "#08519c",
    "JIT, 2 threads": "#3f8fc5",
    "Python package": "#3f8fc5",
    "interpreter": "#9ecae1",
    "native": "#969696",
    "ExprTk": "#e6550d",
    "evalexpr-jit": "#fdae6b",
    "fasteval": "#8c510a",
    "numba": "#e6550d",
    "numba, fastmath": "#fd8d3c",
    "numexpr": "#fdae6b",
    "polars": "#8c510a",
    "ruststep": "#e6550d",
}
MOST_CASES = 5


def draw(axes: Axes, table: dict[str, Any]) -> None:
    cases = table["cases"][:MOST_CASES]
    names = [name for name in COLOURS if any(name in case["figures"] for case in cases)]
    height = 0.85 / len(names)
    for slot, name in enumerate(names):
        rows = [(row, case["figures"]) for row, case in enumerate(cases) if name in case["figures"]]
        places = [row + (slot - (len(names) - 1) / 2) * height for row, _ in rows]
        ratios = [figures[name] / figures[table["baseline"]] for _, figures in rows]
        bars = axes.barh(places, ratios, height, color=COLOURS[name], label=name)
        axes.bar_label(bars, fmt="{:.3g}", padding=2, fontsize=7)
    axes.set_yticks(range(len(cases)), [Path(case["name"]).stem for case in cases], fontsize=8)
    axes.set_ylim(len(cases) - 0.5, -0.5)
    axes.margins(x=0.1)
    axes.set_title(table["title"], loc="left", fontweight="bold")
    axes.set_xlabel(f"time relative to {table['baseline']}; shorter is better", fontsize=8)
    axes.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    axes.spines[["top", "right"]].set_visible(False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the JSON of a run")
    parser.add_argument("chart", type=Path)
    arguments = parser.parse_args()
    report = json.loads(arguments.results.read_text(encoding="utf-8"))
    tables = {table["name"]: table for table in report["tables"] if table["baseline"] and table["cases"]}
    tables = {name: table for name, table in tables.items() if not name.startswith("growth")}  # they have no peers
    if "arrays" in tables:
        tables.pop("columns", None)  # the same bars, without the peers
    if not tables:
        parser.exit(1, "There are no timings to draw.\n")

    bars = [sum(len(case["figures"]) for case in table["cases"][:MOST_CASES]) for table in tables.values()]
    across = min(2, len(tables))
    down = math.ceil(len(tables) / across)
    heights = [1.2 + 0.12 * max(bars[row * across : (row + 1) * across]) for row in range(down)]
    figure = Figure(figsize=(6.5 * across, sum(heights) + 0.3), layout="constrained")
    grid = figure.add_gridspec(down, across, height_ratios=heights)
    for index, table in enumerate(tables.values()):
        draw(figure.add_subplot(grid[index]), table)
    figure.suptitle(f"{report['hardware']['processor']}, {report['hardware']['vectors']}", fontsize=9)
    # Text stays text, and the same results give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "peers"}):
        figure.savefig(arguments.chart, metadata={"Date": None})


if __name__ == "__main__":
    main()
