"""The sweep is the judge of each answer."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

import parametra

CART = """
unit EUR
product cart {
  input wood: string of ('oak', 'pine')
  input handle: string of ('knob', 'bar') optional
  input extras: set of ('brake', 'lid')
  input width: m from 0.1 to 0.8 step 0.1
  input discount: real default 0
  output price: EUR = width * (if wood = 'oak' then 100 else 50) * 1 EUR/m + sum(5 EUR for e in extras) - discount * 1 EUR
  require wood = 'oak' or width <= 0.5 m else 'Pine would sag'
  require wood = 'pine' or 'brake' in extras else 'Oak needs a brake'
  require handle <> 'bar' or width <> 0.4 m else 'The bar is in the way'
}
"""


@pytest.fixture
def cart():
    return parametra.loads(CART).product()


def test_options_are_the_values_that_lead_to_a_variant(cart):
    found = cart.solver().options(wood="pine", handle="bar")
    assert (found.valid, found.conflict) == (cart.sweep(wood="pine", handle="bar").summary().valid, None)
    width, handle = found.inputs["width"], found.inputs["handle"]
    assert (width.runs, width.step, width.values) == (((0.1, 0.3), (0.5, 0.5)), 0.1, None)
    assert list(width) == [0.1, 0.2, 0.3, 0.5]
    asked = (0.1 + 0.2, 0.5, 0.4, 0.25, 0.6, 0, None, "0.5", float("nan"))
    assert [value in width for value in asked] == [True, True] + [False] * 7
    assert (list(handle), None in handle, "bar" in handle, found.inputs["discount"]) == (
        ["knob", "bar"],
        True,
        True,
        None,
    )
    extras = cart.solver().options(wood="oak").inputs["extras"]
    assert (extras.values, extras.required) == (("brake", "lid"), ("brake",))


def test_a_conflict_names_its_choices_and_rules(cart):
    solver, values = cart.solver(), {"wood": "pine", "width": "70 cm", "handle": None}
    conflict = solver.conflict(values)
    assert (conflict.choices, conflict.rules) == (("wood", "width"), ("Pine would sag",))
    assert "Pine would sag" in str(conflict)
    assert (solver.options(values).valid, solver.options(values).conflict) == (0, conflict)
    assert solver.conflict(wood="oak") is None


def test_repair_gives_the_smallest_change(cart):
    solver = cart.solver()
    assert solver.repair({"wood": "oak", "width": 0.8, "extras": ["brake"]}, wood="pine") == {"width": 0.5}
    assert solver.repair({"wood": "pine"}, width=0.3) == {}
    assert solver.repair({}, wood="pine", width=0.8) is None


def test_the_best_variant_is_the_first_best_of_the_sweep(cart):
    variants = cart.sweep(wood="oak").to_polars()
    for goal, at in [("lowest", variants["price"].arg_min()), ("highest", variants["price"].arg_max())]:
        best = cart.solver().best(wood="oak", **{goal: "price"})
        assert best.inputs | best.outputs | {"error": best.error} == variants.row(at, named=True)
        assert cart.eval(best.inputs) == best.outputs
    with pytest.raises(parametra.EvaluationError, match="Pine would sag"):
        cart.solver().best(wood="pine", width=0.8, lowest="price")
    with pytest.raises(parametra.UsageError, match="one output"):
        cart.solver().best()


def test_best_warns_of_variants_that_it_passes_over():
    product = parametra.loads("product p { input n: integer from 0 to 3  output x = 6 / n }").product()
    with pytest.warns(parametra.ParametraWarning):
        assert product.solver().best(highest="x").outputs == {"x": 6}


def test_where_adds_a_rule_that_a_pickle_keeps(cart, tmp_path):
    wanted = cart.sweep().to_polars().filter(pl.col("price") <= 20, pl.col("width") > 0.1).height
    cheap = cart.where("price <= 20 EUR").select().where("width > 10 cm")
    for product in (cheap, pickle.loads(pickle.dumps(cheap)), cheap.with_threads(1)):
        assert product.solver().count() == product.sweep().summary().valid == wanted
    with pytest.raises(parametra.Error, match="did you mean `price`"):
        cart.where("prize < 1 EUR")
    with pytest.raises(parametra.UsageError, match="would lose the condition"):
        cheap.export(tmp_path / "cart.pcat")


def test_a_count_is_exact_however_large():
    inputs = "\n".join(f"input x{n}: integer from 1 to 1000000000" for n in range(500))
    assert parametra.loads(f"product p {{\n{inputs}\n}}").product().solver().count() == 10**4500


def test_a_sample_is_a_sweep_of_different_variants(cart):
    sample = cart.solver().sample(10, wood="oak", seed=7)
    rows = sample.to_polars().rows()
    assert len(set(rows)) == 10
    assert set(rows) < set(cart.sweep(wood="oak").to_polars().rows())
    assert pickle.loads(pickle.dumps(sample.limit(4))).to_polars().rows() == rows[:4]
    assert sample.shard(1, 2).to_polars().rows() + sample.shard(2, 2).to_polars().rows() == rows
    assert cart.solver().sample(10, wood="oak", seed=8).to_polars().rows() != rows


def test_one_solver_answers_many_threads(cart):
    solver, widths = cart.solver(), [n / 10 for n in range(1, 9)] * 8
    with ThreadPoolExecutor(4) as pool:
        counts = list(pool.map(lambda width: solver.options(width=width).valid, widths))
    assert counts == [cart.sweep(width=width).summary().valid for width in widths]


def test_past_the_budget_there_is_no_answer(cart):
    text = """product p {
      input a: integer from 1 to 1000000
      input b: integer from 1 to 1000000
      require sin(a * b) > 0.5
    }"""
    with pytest.raises(parametra.LimitError, match=r"sin\(a \* b\)"):
        parametra.loads(text).product().solver(seconds=0.05).count()
    for seconds in (0, -1, float("nan")):
        with pytest.raises(parametra.UsageError, match="seconds cannot be"):
            cart.solver(seconds=seconds)
