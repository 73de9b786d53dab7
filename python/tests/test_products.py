import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import parametra


@pytest.mark.parametrize(
    "width", [800, 800.0, "80 cm", "0.8m", Decimal("800.0"), Fraction(1600, 2), np.int16(800), np.float32(800)]
)
def test_a_value_is_a_number_in_the_declared_unit_or_text_with_its_own(panel, width):
    outputs = panel.eval(width=width, wood="pine", oiled=np.True_, count=None)
    assert outputs == {"area": 0.4, "each": 15.0, "edges": 4, "wide": True, "label": "PINE"}
    assert [type(value) for value in outputs.values()] == [float, float, int, bool, str]


def test_inputs_and_outputs_describe_themselves(panel):
    assert (panel.name, panel.title) == ("panel", "A cut panel")
    assert list(panel.inputs) == ["width", "height", "wood", "count", "oiled"]
    assert panel.inputs["height"] == parametra.Input(
        "height", "real", "mm", 500, "from 500 mm to 1000 mm step 500 mm", (), 500, 1000, 500
    )
    assert panel.inputs["wood"].choices == ("oak", "pine")
    assert panel.outputs["area"] == parametra.Output("area", "real", "m^2", "width * height", "")


def test_a_failed_value_raises_with_what_could_be_computed(panel):
    with pytest.raises(parametra.EvaluationError, match=r"each.*zero") as caught:
        panel.eval(width=800, count=0)
    assert (caught.value.outputs["area"], caught.value.outputs["each"]) == (0.4, None)
    assert pickle.loads(pickle.dumps(caught.value)).outputs == caught.value.outputs
    assert panel.select("edges", "area").eval(width=800, count=0) == {"edges": 0, "area": 0.4}
    with pytest.raises(parametra.EvaluationError, match="Too large to ship"):
        panel.eval(width=1000, height=1000)


class Quantity:
    units = "inch"

    def __float__(self):
        return 800.0


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"widht": 1}, "did you mean `width`"),
        ({"width": 800, "wod": None}, "did you mean `wood`"),
        ({}, "no value is given for `width`"),
        ({"width": "3 kg"}, "is not a length"),
        ({"width": float("nan")}, "not a number"),
        ({"width": True}, "is not a length"),
        ({"width": [800]}, "not list"),
        ({"width": Quantity()}, "not Quantity"),
        ({"width": 800, "count": 10**30}, "not a whole number"),
    ],
)
def test_values_that_do_not_fit_are_refused(panel, values, message):
    with pytest.raises(parametra.UsageError, match=message):
        panel.eval(**values)


def test_any_name_can_be_given():
    text = "product p { input `a b`: real  input limit: real  input values: real  output sum = `a b` + limit + values }"
    product = parametra.loads(text).product()
    assert product.eval({"a b": 1}, limit=2, values=4) == {"sum": 7}
    assert product.sweep({"a b": 1}, limit=2, values=4).to_polars()["sum"].to_list() == [7]
    with pytest.raises(parametra.UsageError, match="given twice"):
        product.eval({"a b": 1, "limit": 3}, limit=2, values=4)


def test_explain_shows_the_steps_also_of_a_failure(panel):
    assert "= 0.4 m^2" in panel.explain(width="80 cm")
    assert "is broken" in panel.explain(width=1000, height=1000)


def test_a_catalog_error_carries_its_diagnostic_also_through_pickle():
    with pytest.raises(parametra.CatalogError) as caught:
        parametra.loads("product p {\n  input width: mm\n  output a = widht * 2\n}")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert type(error) is parametra.CatalogError
        assert "output a = widht * 2" in str(error)
        assert "^^^^^" in str(error)
        assert [(one.line, one.help) for one in error.diagnostics] == [(3, "did you mean `width`?")]


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(OSError, match=r"nowhere\.pcat") as caught:
        parametra.load(tmp_path / "nowhere.pcat")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), copy.diagnostics) == (parametra.FileError, caught.value.diagnostics)


def test_one_of_several_products_is_chosen_by_name():
    catalog = parametra.loads("product a { output x = 1 }\nproduct b { output x = 2 }")
    assert catalog.products == ("a", "b")
    assert catalog.product("b").eval() == {"x": 2}
    with pytest.raises(parametra.UsageError, match=r"product\(NAME\): `a`"):
        catalog.product()
    with pytest.raises(parametra.UsageError, match="no engine"):
        catalog.product("a", engine="fast")


def test_a_pickle_holds_its_lookup_files_and_is_compiled_once(tmp_path):
    (tmp_path / "rates.csv").write_text("name,rate\no'ak,0.1234567890123456789\n")
    (tmp_path / "p.pcat").write_text(
        "lookup rates (name: string, rate: real) from 'rates.csv'\n"
        "product p { input name: string  output rate = rates[name].rate  output twice = 2 * rate }"
    )
    with pytest.raises(parametra.Error):
        parametra.load(tmp_path / "p.pcat", file_access=False)
    catalog = parametra.load(tmp_path / "p.pcat")
    (tmp_path / "rates.csv").unlink()
    pickled = pickle.dumps(catalog.product().select("rate"))
    assert pickle.loads(pickled).eval(name="o'ak") == {"rate": 0.1234567890123456789}
    assert pickle.loads(pickled) is pickle.loads(pickled)
    assert pickle.loads(pickle.dumps(catalog)).products == ("p",)


def test_inspect_gives_what_a_step_file_holds(root):
    found = parametra.inspect(root / "examples/shelf.stp")
    assert any("width * 300 mm" in one["formula"] for one in found["expressions"])
    with pytest.raises(parametra.DataError):
        parametra.inspect(root / "examples/orders.csv")
