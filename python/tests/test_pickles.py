import datetime
import os
import pickle
import shutil

import pytest

import parametra

# As version 0.1.0 pickles a catalog, a product with one output selected, a sweep, an input and a formula.
RELEASED = (
    b"(lp0\ncparametra._catalog\n_restore_catalog\np1\n(Vproduct p { input w: real default 1  "
    b"output a = 3 * w  output b = w }\np2\ntp3\nRp4\nacparametra._catalog\n_restore_product\np5"
    b"\n(g2\nVp\np6\n(Va\np7\ntp8\nVauto\np9\nI0\ntp10\nRp11\nacparametra._sweep\nSweep\np12\n(g11\n(lp13\n"
    b"(Vw\np14\nI2\ntp15\na(tI1\ntp16\nRp17\naccopy_reg\n_reconstructor\np18\n(cparametra._values\nIn"
    b"put\np19\nc__builtin__\nobject\np20\nNtp21\nRp22\n(dp23\nVname\np24\ng14\nsVtype\np25\nVreal\np26\n"
    b"sVunit\np27\nNsVdefault\np28\nF1.0\nsVdomain\np29\nV\np30\nsVchoices\np31\n(tsVlower\np32\nNsVupp"
    b"er\np33\nNsVstep\np34\nNsbacparametra._formula\n_restore\np35\n(Vw * 2\np36\nNNVraise\np37\ng9\n"
    b"I0\ntp38\nRp39\na."
)


def test_pickles_of_the_release_open():
    catalog, product, sweep, width, formula = pickle.loads(RELEASED)
    assert (catalog.products, product.eval(), formula(2.0)) == (("p",), {"a": 3}, 4)
    assert sweep.to_polars().rows() == [(2, 6, None)]
    assert (width, width.label, width.needs_value) == (product.inputs["w"], None, False)


def test_a_pickle_holds_included_files_and_grids(root, tmp_path):
    folder = shutil.copytree(root / "examples", tmp_path / "examples")
    catalog, blind = parametra.load(folder / "chest.pcat"), parametra.load(folder / "blind.pcat").product()
    assert [os.path.basename(path) for path in catalog.files] == ["chest.pcat", "workshop.pcat"]
    with pytest.raises(parametra.UsageError, match="a file that it reads"):
        catalog.export(folder / "workshop.pcat")
    shutil.rmtree(folder)

    copy = pickle.loads(pickle.dumps(catalog))
    assert (copy.offered, copy.files) == (("chest",), ())
    assert copy.product().parts(extras=["feet"]).equals(catalog.product().parts(extras=["feet"]))
    sweep = blind.sweep(day=datetime.date(2025, 5, 1), width=1234, drop=777)
    assert pickle.loads(pickle.dumps(sweep)).to_pyarrow() == sweep.to_pyarrow()


@pytest.mark.parametrize("name", ["chest.pcat", "chest.stp"])
def test_an_assembly_is_exported_with_its_values_and_pickled_again(chest, tmp_path, name):
    values = {"board": "birch", "drawers": 2}
    chest.export(tmp_path / name, values)
    loaded = pickle.loads(pickle.dumps(parametra.load(tmp_path / name).product()))
    assert loaded.eval(extras=["lock"]) == chest.eval(values, extras=["lock"])
