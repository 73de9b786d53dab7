import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest

import parametra


def test_scalars_give_a_scalar_by_name_or_position():
    hypotenuse = parametra.compile("sqrt(w^2 + h^2)")
    assert list(hypotenuse.inputs) == ["w", "h"]
    results = [hypotenuse(3.0, 4.0), hypotenuse(h=4, w=3), hypotenuse(np.float32(3), h=np.array(4))]
    assert [(type(result), result) for result in results] == [(float, 5.0)] * 3
    assert parametra.compile("1 + 2")() == 3


GRID = np.arange(12.0).reshape(3, 4)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (GRID, 2),
        (GRID, GRID[0]),
        (GRID[:, :1], GRID[0]),
        (GRID.T, GRID.T[::-1]),
        (GRID[::2, ::3], np.ones((1, 1, 1))),
        (GRID.astype(">f8"), GRID.astype(np.int8)),
        (np.frombuffer(b"\0" + GRID.tobytes(), offset=1), True),
        (np.zeros((0, 4)), GRID[0]),
        ([1, 2], (3.0, 4.5)),
        (pd.Series([1, 2]), pl.Series([3.0, 4.0])),
    ],
)
def test_arrays_of_any_layout_are_broadcast(a, b):
    np.testing.assert_array_equal(parametra.compile("a - 2*b")(a, b), np.asarray(a) - 2.0 * np.asarray(b), strict=True)


def test_out_is_filled_also_where_it_is_strided_or_an_input():
    formula, x = parametra.compile("a + b"), np.arange(1001.0)
    for out in (np.empty(1000), np.empty(2000)[::2], x[1:]):
        assert formula(x[:-1], 0.5, out=out) is out
        np.testing.assert_array_equal(out, np.arange(1000) + 0.5)
    assert formula(1, 2, out=np.empty(2)).tolist() == [3, 3]
    assert parametra.compile("2 * out")(out=4) == 8
    for out in (np.empty(3), np.empty(1), np.empty(2, np.float32), [0.0, 0.0], np.broadcast_to(0.0, 2)):
        with pytest.raises(parametra.UsageError):
            formula([1, 2], 3, out=out)


def test_contiguous_arrays_are_not_copied():
    formula, x, out = parametra.compile("x * y"), np.ones((500, 500)), np.empty((500, 500))
    tracemalloc.start()
    formula(x, 2.0, out=out)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < x.nbytes / 10


@pytest.mark.parametrize("threads", [1, 2])
def test_a_failed_element_raises_with_its_index(threads):
    x = np.ones((1200, 1000))
    x[1100, 7] = x[1150, 0] = -4
    with pytest.raises(parametra.EvaluationError, match=r"at index \(1100, 7\): .*-4") as caught:
        parametra.compile("min(1, sqrt(x))", threads=threads)(x)
    assert caught.value.index == (1100, 7)


@pytest.mark.parametrize(
    "x", [0.0, 0, [1, 0], [np.nan], [np.inf], np.ma.array([1, 2], mask=[0, 1]), pl.Series([1, None])]
)
def test_no_nan_comes_back(x):
    with pytest.raises(parametra.EvaluationError):
        parametra.compile("1 / x")(x)


def test_failed_elements_can_be_masked():
    assert parametra.compile("1 / x", errors="mask")([2, 0, np.nan]).tolist() == [0.5, None, None]
    assert parametra.compile("1 / x > 0", errors="mask")([2, 0]).tolist() == [True, None]
    assert parametra.compile("1 / x", errors="mask")(0.0) is np.ma.masked


def test_inputs_and_results_have_types_and_units():
    area = parametra.compile("if both then 2*w*h else w*h", {"w": "cm", "h": "m", "both": "boolean"}, to="m^2")
    assert area(w=[50, 100], h="200 cm", both=[True, False]).tolist() == [2.0, 2.0]
    assert area.output.unit == "m^2"
    assert parametra.compile("x * 1 in", to="mm")(2) == 50.8
    square = parametra.compile("n * n", {"n": "integer"})
    np.testing.assert_array_equal(square([2, 3]), np.array([4, 9]), strict=True)
    assert parametra.compile("x > 1")(2.0) is True
    for n in (2.5, 2**27 + 1, 2**53 + 1):
        with pytest.raises(parametra.EvaluationError):
            square([n])


class Measured(np.ndarray):
    units = "inch"


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((1,), {}, "no value is given for `b`"),
        ((1, 2, 3), {}, "too many"),
        ((1,), {"a": 1}, "`a` is given twice"),
        ((1,), {"c": 1}, "no input `c`"),
        (([1, 2], [1, 2, 3]), {}, r"a \(2,\), b \(3,\)"),
        ((1, [1j]), {}, "complex"),
        ((1, ["2"]), {}, "expected numbers"),
        ((1, None), {}, "NoneType"),
        ((1, np.ones(2).view(Measured)), {}, "lose its unit"),
    ],
)
def test_arguments_that_do_not_fit_are_refused(arguments, keywords, message):
    with pytest.raises(parametra.UsageError, match=message):
        parametra.compile("a + b")(*arguments, **keywords)


def test_bad_formulas_are_refused():
    with pytest.raises(parametra.CatalogError, match=r"\^"):
        parametra.compile("1 m + 1 kg")
    with pytest.raises(parametra.UsageError, match="no text"):
        parametra.compile("text(x)")


def test_a_formula_pickles_and_is_compiled_once():
    pickled = pickle.dumps(parametra.compile("w / 2", {"w": "m"}, to="cm"))
    assert pickle.loads(pickled)(1) == 50
    assert pickle.loads(pickled) is pickle.loads(pickled)
