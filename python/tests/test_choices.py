"""Unset values, sets, dates, labels and notation."""

import datetime
import zoneinfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from frames import cells

import parametra

LAMP = """
product lamp {
  input wired "Wired": boolean default true
  input height "Height": in fractions 16 from 10 to 20 step 5 default 10
  input cable: in from 20 to 40 step 20 default 40 when wired
  input stand: in default height / 2
  input shade "Shade": string of ('silk', 'paper') optional
  input extras: set of ('dimmer', 'timer', 'clamp')
  input day: date default '2026-03-01'
  output reach: in fractions 16 = cable + stand when wired
  output cover: string = shade when given(shade)
  output chosen: string = extras
  output made: date = day
  output price "Price": real decimals 2 = (if day < '2026-03-01' then 10 else 12) + sum(1 for e in extras)
}
"""
pytestmark = pytest.mark.filterwarnings("ignore:row . has no value for any input")

MARCH, FEBRUARY = datetime.date(2026, 3, 1), datetime.date(2026, 2, 28)
# It is still February in UTC.
NIGHT = datetime.datetime(2026, 3, 1, 0, 30, tzinfo=zoneinfo.ZoneInfo("Europe/Berlin"))


@pytest.fixture(params=["interpreter", "jit", "avx2", "cranelift"])
def lamp(request):
    return parametra.loads(LAMP).product(engine=request.param)


@pytest.fixture(params=["eval_table", "order"])
def evaluate(request, lamp):
    """Both ways to read a frame."""
    return lambda table: cells(lamp.eval_table(table) if request.param == "eval_table" else lamp.order(table).eval())


def test_an_unset_value_is_none(lamp):
    assert lamp.eval(wired=False, shade=None) == {
        "reach": None,
        "cover": None,
        "chosen": "",
        "made": MARCH,
        "price": 12,
    }
    assert lamp.eval(cable=None, stand=None)["reach"] == 45
    with pytest.raises(parametra.EvaluationError, match="cable"):
        lamp.eval(wired=False, cable=20)


def test_none_pins_an_optional_input_to_unset_and_leaves_any_other_open(lamp):
    variants = lamp.sweep(shade=None, height=None, wired=False, extras=[]).to_polars()
    assert variants.select("height", "shade", "cable", "extras").rows() == [(h, None, None, "") for h in (10, 15, 20)]
    assert variants["day"].to_list() == [MARCH] * 3
    assert lamp.sweep(wired=False, extras=[], height=10).to_polars()["shade"].to_list() == [None, "silk", "paper"]


def test_settle_gives_the_inputs_that_apply(lamp):
    wanted = {"wired": False, "height": 15, "stand": 7.5, "shade": None, "extras": "", "day": MARCH}
    assert lamp.settle(wired=False, height=15) == wanted
    assert lamp.settle()["cable"] == 40


@pytest.mark.parametrize(
    "collect", [list, tuple, set, frozenset, iter, np.array, pd.Series, pl.Series, "; ".join, ",".join]
)
def test_a_set_is_any_iterable_of_strings_and_comes_back_in_listed_order(collect):
    assert parametra.loads(LAMP).product().eval(extras=collect(["clamp", "dimmer"]))["chosen"] == "dimmer,clamp"


@pytest.mark.parametrize("extras", [{"timer": False}, [1], b"timer", 3, [["timer"]], np.array([["timer"]])])
def test_what_is_no_set_is_refused(extras):
    with pytest.raises(parametra.UsageError, match="collection of texts"):
        parametra.loads(LAMP).product().eval(extras=extras)


def test_a_wrong_name_or_member_is_named(lamp):
    with pytest.raises(parametra.UsageError, match="did you mean `extras`"):
        lamp.eval(extra=["timer"])
    with pytest.raises(parametra.EvaluationError, match="radio"):
        lamp.eval(extras=["timer", "radio"])


@pytest.mark.parametrize(
    "day", [MARCH, NIGHT, pd.Timestamp(NIGHT), np.datetime64("2026-03-01T23:59"), "1.3.2026", 20260301]
)
def test_a_date_is_the_day_on_its_own_clock(day):
    assert parametra.loads(LAMP).product().eval(day=day)["made"] == MARCH


@pytest.mark.parametrize(
    "values", [{"day": pd.NaT}, {"day": np.datetime64("NaT")}, {"day": "3/1/2026"}, {"stand": MARCH}]
)
def test_what_is_no_date_is_refused(values):
    with pytest.raises(parametra.UsageError):
        parametra.loads(LAMP).product().eval(values)


def test_inputs_and_outputs_have_labels_notation_and_kinds(lamp, panel):
    inputs, outputs = lamp.inputs, lamp.outputs
    assert (inputs["height"].label, inputs["height"].fractions, outputs["price"].decimals) == ("Height", 16, 2)
    assert (inputs["extras"].type, inputs["extras"].choices) == ("set", ("dimmer", "timer", "clamp"))
    assert (inputs["day"].type, inputs["day"].default, inputs["stand"].default) == ("date", MARCH, None)
    assert [name for name, one in inputs.items() if one.may_be_unset] == ["cable", "shade"]
    assert [name for name, one in outputs.items() if one.may_be_unset] == ["reach", "cover"]
    assert [name for name, one in inputs.items() if one.optional] == ["shade"]
    assert not any(one.needs_value for one in inputs.values())
    assert panel.inputs["width"].needs_value


def test_an_output_is_shown_rounded_and_an_input_never(lamp):
    assert [lamp.outputs["reach"].format(value) for value in (22.37, None)] == ["22 3/8 in", ""]
    assert [lamp.inputs["height"].format(value) for value in (22.375, 22.37)] == ["22 3/8 in", "22.37 in"]
    assert (lamp.outputs["price"].format(12.5), lamp.outputs["made"].format(MARCH)) == ("12.50", "2026-03-01")


def test_nulls_are_unset_and_take_a_default_only_where_it_applies(evaluate, make):
    table = {
        "Wired": [True, False, True, False],
        "cable": [None, None, 20.0, 20.0],
        "stand": [None, 1.0, 2.0, None],
        "Shade": ["Silk", None, "", "-"],
    }
    result = evaluate(make(table))
    assert (result["reach"], result["cover"]) == ([45, None, 22, None], ["silk", None, None, None])
    assert [error and "cable" in error for error in result["error"]] == [None, None, None, True]


@pytest.mark.parametrize("extras", [[["clamp", "Dimmer"], [], None, ["radio"]], ["clamp; Dimmer", "", None, "radio"]])
def test_a_column_of_sets_holds_lists_or_text(evaluate, make, extras):
    result = evaluate(make({"extras": extras}))
    assert (result["chosen"], result["price"]) == (["dimmer,clamp", "", "", None], [14, 12, 12, None])
    assert evaluate(make({"extras": [[], []]}))["chosen"] == ["", ""]


def test_a_pandas_column_may_hold_python_sets():
    frame = pd.DataFrame({"extras": [{"timer"}, ("clamp", "timer"), "clamp", np.nan]})
    lamp = parametra.loads(LAMP).product()
    for result in (lamp.eval_table(frame), lamp.order(frame).eval()):
        assert result["chosen"].tolist() == ["timer", "timer,clamp", "clamp", ""]


@pytest.mark.parametrize(
    "days",
    [
        [FEBRUARY, MARCH, None],
        [NIGHT - datetime.timedelta(hours=1), NIGHT, None],
        [NIGHT.replace(tzinfo=None) - datetime.timedelta(hours=1), NIGHT.replace(tzinfo=None), None],
        ["28/2/2026", "1/3/2026", None],
        [20260228, 20260301, None],
    ],
)
def test_a_column_of_dates(evaluate, make, days):
    result = evaluate(make({"day": days}))
    assert (result["made"], result["price"]) == ([FEBRUARY, MARCH, MARCH], [10, 12, 12])


def test_a_date_past_the_calendar_fails_its_row():
    lamp, table = parametra.loads(LAMP).product(), pa.table({"day": pa.array([0, 2**30], pa.date32())})
    for result in (lamp.eval_table(table), lamp.order(table).eval()):
        assert result["price"].to_pylist() == [10, None]


def test_a_grid_prices_by_the_next_size(blind):
    assert blind.eval(width=1001, drop=1500)["base"] == blind.eval(width=1200, drop=1500)["base"]
    drives = [blind.eval(motorised=True, day=day)["drive"] for day in (FEBRUARY, MARCH)]
    assert (drives, blind.eval()["drive"]) == ([89, 95], None)


def test_a_date_that_is_a_subtraction_is_warned_of():
    with pytest.warns(parametra.ParametraWarning, match="2023"):
        assert parametra.compile("x + 2025-01-01")(0.0) == 2023
    with pytest.warns(parametra.ParametraWarning, match="2023"):
        parametra.loads("product p { output x = 2025-01-01 }")
