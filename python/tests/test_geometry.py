import math
import struct

import numpy as np
import pytest

import parametra

TABLE = """
product leg { cylinder (40 mm, 700 mm) }
product board { input length: mm  box (length, 400 mm, 20 mm) colour '#c8a165' }
product table {
  input gap: mm from -10 to 10 step 5 default 0
  part leg1: leg() at (50 mm, 50 mm, 0)
  part left: board(length = 300 mm) at (0, 0, 700 mm)
  part right: board(length = 500 mm) at (300 mm - gap, 0, 700 mm)
}
"""
VOLUME = 800 * 400 * 20 + math.pi * 20**2 * 700


@pytest.fixture
def table():
    return parametra.loads(TABLE).product()


def test_a_scene_has_the_placed_shapes(table):
    scene = table.scene()
    assert [(one.path, one.product, one.form, one.sizes, one.colour) for one in scene.shapes] == [
        ("leg1", "leg", "cylinder", (40, 700), None),
        ("left", "board", "box", (300, 400, 20), "#c8a165"),
        ("right", "board", "box", (500, 400, 20), "#c8a165"),
    ]
    assert (scene.bounds, scene.volume) == (((0, 0, 0), (800, 400, 720)), pytest.approx(VOLUME))
    assert (scene.shapes[2].matrix @ [500, 0, 0, 1]).tolist() == [800, 0, 700, 1]
    positions, normals, triangles = scene.shapes[2].mesh()
    assert np.linalg.det(positions[triangles]).sum() / 6 == pytest.approx(500 * 400 * 20)
    assert normals.shape == positions.shape


def test_an_export_measures_what_the_scene_holds(table, tmp_path):
    table.scene().export(tmp_path / "table.stp")
    found = parametra.measure(tmp_path / "table.stp")
    assert (found.solids, found.volume, found.error) == (3, pytest.approx(VOLUME), None)
    assert found.high == pytest.approx((800, 400, 720))
    sizes = sorted(one.sizes for one in found.products if not one.is_assembly)
    np.testing.assert_allclose(sizes, [(400, 300, 20), (500, 400, 20), (700, 40, 40)], rtol=1e-3)


def test_verify_compares_stated_values_with_the_solids(table, tmp_path):
    path = tmp_path / "table.stp"
    table.scene().export(path)
    assert parametra.verify(path, geometry=True, distance="0.01 cm")["passed"]
    path.write_text(path.read_text().replace("VOLUME_MEASURE(4000000.", "VOLUME_MEASURE(4080000."))
    assert not parametra.verify(path, geometry=True)["passed"]
    assert parametra.verify(path, geometry=True, tolerance=0.05, distance=10)["passed"]


def test_a_file_without_solids_has_no_figures(root):
    with pytest.warns(parametra.ParametraWarning, match="no solid"):
        assert parametra.measure(root / "examples/shelf.stp").volume is None


def test_meshes_are_written(table, tmp_path):
    scene = table.scene()
    scene.export(tmp_path / "t.glb")
    scene.export(tmp_path / "t.stl")
    glb, stl = (tmp_path / "t.glb").read_bytes(), (tmp_path / "t.stl").read_bytes()
    assert struct.unpack_from("<4sII", glb) == (b"glTF", 2, len(glb))
    assert len(stl) == 84 + 50 * sum(len(one.mesh().triangles) for one in scene.shapes)
    with pytest.raises(parametra.UsageError, match=r"\.glb"):
        scene.export(tmp_path / "t.obj")
    with pytest.raises(parametra.UsageError, match=r"scene\(\)\.export"):
        table.export(tmp_path / "t.glb")


def test_overlaps_are_found_in_one_variant_or_in_any(table, panel):
    assert table.scene().overlaps() == []
    (overlap,) = table.scene(gap=5).overlaps()
    assert (overlap.first, overlap.second, overlap.depth) == ("left", "right", 5)
    misfit = table.first_misfit()
    assert (misfit.inputs, misfit.overlap) == ({"gap": 5}, overlap)
    assert table.where("gap <= 0 mm").first_misfit() is None
    with pytest.raises(parametra.UsageError, match="no shapes"):
        panel.first_misfit()


def test_a_configuration_that_fails_has_no_scene(table):
    with pytest.raises(parametra.EvaluationError, match="gap"):
        table.scene(gap=7)
