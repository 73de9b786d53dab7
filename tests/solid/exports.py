"""Has Open CASCADE and trimesh read what `parametra export --geometry` writes.

Usage: exports.py PARAMETRA
"""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import kernel
import numpy as np
import trimesh
from judge import measured
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.collections import Sequence_TDF_Label
from OCP.Quantity import Quantity_Color
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import XCAFDoc_ColorSurf, XCAFDoc_ColorTool, XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

ROOT = Path(__file__).resolve().parents[2]
CHEST, STOOL = ROOT / "examples/chest.pcat", ROOT / "examples/bar_stool.pcat"

# The arguments, the number of solids, and some parts with their colours.
CASES = [
    ([CHEST], 23, {"panel 1": "#C8A165", "panel 3": "#8A6A4A"}),
    ([CHEST, "board=birch", "drawers=0", "width=41cm"], 5, {"panel 1": "#E6D2A8"}),
    ([STOOL], 6, {"leg": "#3A3A3A", "seat": "#C8A165"}),
    ([STOOL, "legs=3", "splay=11.5deg"], 5, {"leg": "#3A3A3A"}),
    ([ROOT / "tests/solid/lamp.pcat"], 4, {"lamp body": "#102030", "Schirm 'groß'": "#FF8000"}),
]


def parts_of(path):
    """The name and the colour of each product that holds one solid."""
    document, reader = TDocStd_Document(TCollection_ExtendedString("XmlXCAF")), STEPCAFControl_Reader()
    assert reader.Perform(str(path), document)
    labels, parts = Sequence_TDF_Label(), {}
    XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetShapes(labels)
    for label in labels:
        name, colour = TDataStd_Name(), Quantity_Color()
        if XCAFDoc_ShapeTool.IsSimpleShape_s(label) and XCAFDoc_ColorTool.GetColor_s(label, XCAFDoc_ColorSurf, colour):
            assert label.FindAttribute(TDataStd_Name.GetID_s(), name)
            parts[name.Get().ToExtString()] = Quantity_Color.ColorToHex_s(colour).ToCString()
    return parts


def check_mesh(mesh, exact):
    assert math.isclose(mesh.volume, exact["volume"], rel_tol=1e-3), (mesh.volume, exact)
    assert np.allclose([*mesh.bounds, mesh.center_mass], [exact[key] for key in ("low", "high", "centroid")], atol=0.2)


def check(binary, folder, arguments, solids, colours):
    step, glb, stl = (folder / f"product.{extension}" for extension in ("stp", "glb", "stl"))
    for path in (step, glb, stl):
        subprocess.run([binary, "export", *arguments, "--geometry", "-o", path], check=True)

    shape = kernel.read(step)
    exact = kernel.measure(shape)
    assert BRepCheck_Analyzer(shape).IsValid() and exact["solids"] == solids, exact
    assert max(kernel.deviations(measured(binary, step), exact).values()) < 1e-7, exact
    assert colours.items() <= parts_of(step).items(), parts_of(step)
    report = subprocess.run([binary, "verify", step, "--geometry", "--format", "json"], capture_output=True, check=True)
    stated = [own["stated"] for own in json.loads(report.stdout)["checks"] if own["kind"] == "volume"]
    assert math.isclose(max(stated), exact["volume"], rel_tol=1e-9), stated

    check_mesh(trimesh.load_mesh(stl), exact)
    scene = trimesh.load_scene(glb)
    assert len(scene.graph.nodes_geometry) == solids
    to_millimetres_with_z_up = [[1000, 0, 0, 0], [0, 0, -1000, 0], [0, 1000, 0, 0], [0, 0, 0, 1]]
    check_mesh(scene.to_mesh().apply_transform(to_millimetres_with_z_up), exact)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for case in CASES:
            check(sys.argv[1], Path(temporary), *case)
    print(f"{len(CASES)} passed, 0 failed")
