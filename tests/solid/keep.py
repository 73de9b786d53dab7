"""Writes a few specimens to kept/, with their figures, for the tests that run without Open CASCADE."""

import json
import random
from pathlib import Path

import kernel
import specimens

KEPT = Path(__file__).parent / "kept"
NAMES = "ellipsoid hemisphere_through_poles offset_sheet ring_of_ellipse rounded_rod slanted_extrusion spindle_torus"

if __name__ == "__main__":
    figures = {}
    makers = {name: getattr(specimens, name) for name in NAMES.split()} | {"lemon": lambda _: specimens.spindle(3)}
    for name, make in makers.items():
        r = random.Random(name)
        shape = specimens.tossed(r, make(r), 10)
        kernel.write(shape, KEPT / f"{name}.stp", pcurves=False)
        figures[f"{name}.stp"] = kernel.measure_closely(shape)
    lines = (f"{json.dumps(name)}: {json.dumps(own)}" for name, own in figures.items())
    (KEPT / "figures.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
