"""Parts, cut lists, orders and totals."""

import zipfile

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from frames import cells

import parametra

SHOP = """
unit EUR
product plank {
  input wood: string of ('oak', 'pine')
  input length: mm from 1 to 2000
  output cost: EUR decimals 2 = length * (if wood = 'oak' then 10 else 4) * 1 EUR/m
}
product frame {
  input wood: string of ('oak', 'pine') default 'oak'
  input width: mm
  part rail for i from 1 to 2: plank(wood = wood, length = width)
  part post: plank(wood = 'pine', length = 500 mm) count 2
  output price: EUR = sum(p.cost for p in parts)
}
product shelf "Wall shelf" {
  input width: mm
  part board: plank(wood = 'pine', length = width)
  output price: EUR = board.cost + 1 EUR
  output brackets: integer = 2
}
"""
LINES = {"room": ["hall", "den", "hall"], "wood": ["oak"] * 3, "quantity": [2, 1, 3], "width [cm]": [80, 50, 80]}


@pytest.fixture
def shop():
    return parametra.loads(SHOP)


@pytest.fixture
def frame(shop):
    return shop.product("frame")


def test_a_catalog_says_what_it_offers_and_holds(shop, root):
    assert (shop.products, shop.offered) == (("plank", "frame", "shelf"), ("frame", "shelf"))
    assert [part["name"] for part in shop.inspect()["products"][0]["parts"]] == ["rail", "post"]
    assert parametra.inspect(root / "examples/chest.pcat")["products"][0]["name"] == "chest"


@pytest.mark.parametrize(
    ("library", "kind"),
    [(None, pl.DataFrame), ("polars", pl.DataFrame), ("pandas", pd.DataFrame), ("pyarrow", pa.Table)],
)
def test_parts_are_a_data_frame(frame, library, kind):
    parts = frame.parts(width="80 cm", library=library)
    assert type(parts) is kind
    assert cells(parts) == {
        "part": ["rail[1]", "rail[2]", "post"],
        "product": ["plank"] * 3,
        "count": [1, 1, 2],
        "wood": ["oak", "oak", "pine"],
        "length": [800, 800, 500],
        "cost": [8, 8, 2],
    }


def test_a_cut_list_merges_equal_pieces_and_has_units(frame):
    cuts = frame.parts(width=500, wood="pine", of="plank", library="pyarrow")
    assert (cuts["count"].to_pylist(), cuts.field("length").metadata) == ([4], {b"unit": b"mm"})
    assert frame.parts(width=800, total=["cost", "length"], by="wood").rows() == [
        ("oak", 2, 16, 1600),
        ("pine", 2, 4, 1000),
    ]


def test_the_parts_of_a_chest_add_up_to_its_outputs(chest):
    values = {"drawers": 2, "handle": "bar", "extras": {"lock"}}
    assert chest.parts(values, total="mass")["mass"].item() == pytest.approx(chest.eval(values)["mass"])
    assert "tray[2].front" in chest.parts(values)["part"]
    assert "tray[1].front" in chest.explain(values, output="front_height")
    assert "price" not in chest.explain(values, output="front_height")


def test_parts_that_cannot_be_listed_are_refused_with_advice_for_python(frame, chest):
    with pytest.raises(parametra.EvaluationError, match=r"rail\[1\]"):
        frame.parts(width="3 m")
    with pytest.raises(parametra.UsageError, match="total='VALUE'"):
        frame.parts(width=1, by="wood")
    with pytest.raises(parametra.UsageError, match="of='PRODUCT'"):
        chest.parts(total="area")
    with pytest.raises(parametra.UsageError, match="no library"):
        frame.parts(width=1, library="numpy")


def test_a_cut_list_is_written_in_the_notation_of_the_catalog(frame, tmp_path):
    frame.write_parts(tmp_path / "cuts.csv", of="plank", width=800)
    assert (tmp_path / "cuts.csv").read_text().splitlines()[:2] == [
        "part,product,count,wood,length [mm],cost [EUR]",
        "rail[1],plank,2,oak,800,8.00",
    ]
    frame.write_parts(tmp_path / "cuts.xlsx", of="plank", width=800)
    with zipfile.ZipFile(tmp_path / "cuts.xlsx") as book:
        assert b"0.00" in book.read("xl/styles.xml")
    with pytest.raises(parametra.UsageError, match=r"\.xlsx"):
        frame.write_parts(tmp_path / "cuts.doc", width=800)


def test_an_order_multiplies_by_its_quantities(frame, make):
    order = frame.order(make(LINES))
    assert cells(order.totals("price", by="room")) == {"room": ["hall", "den"], "count": [5, 1], "price": [100, 14]}
    cuts = cells(order.parts(of="plank"))
    assert (cuts["part"], cuts["count"]) == (["1/rail[1]", "1/post", "2/rail[1]"], [10, 12, 2])
    assert cells(order.parts(total="cost")) == {"count": [24], "cost": [114]}
    assert type(order.parts()) is (pa.Table if make is pa.record_batch else type(make(LINES)))


def test_another_column_may_be_the_quantity(frame):
    table = pl.DataFrame({"pcs": [2, 3], "w": ["0,5", "0,8"]})
    reading = {"columns": {"width": "w [m]"}, "decimal": ","}
    assert frame.order(table, {"wood": "pine"}, quantity="pcs", **reading).totals("price").rows() == [(5, 47.2)]
    with pytest.warns(parametra.ParametraWarning, match="counts once; quantity='pcs' names another"):
        assert frame.order(table, {"wood": "pine"}, **reading).totals("price").rows() == [(2, 18.4)]
    with pytest.raises(parametra.UsageError, match="no option `wood`"):
        frame.order(table, wood="pine")


@pytest.mark.parametrize("bad", [{"width [cm]": [80, 500, 80]}, {"quantity": [2, -1, 3]}, {"quantity": [2, None, 3]}])
def test_a_failed_line_is_never_left_out_in_silence(frame, make, bad, tmp_path):
    order = frame.order(make(LINES | bad))
    for job in (order.parts, lambda: order.totals("price"), lambda: order.parts(total="cost", errors="skip")):
        with pytest.raises(parametra.EvaluationError, match="order line 2"):
            job()
    with pytest.raises(parametra.EvaluationError, match="1 of 3 lines failed"):
        order.write_parts(tmp_path / "cuts.csv")
    assert not list(tmp_path.iterdir())
    with pytest.warns(parametra.ParametraWarning, match="left out\norder line 2"):
        assert cells(order.parts(of="plank", errors="skip"))["count"] == [10, 10]


@pytest.mark.parametrize("cell", [float("nan"), [800], {"a": 1}, True])
def test_a_cell_that_cannot_be_read_takes_no_default(cell):
    product = parametra.loads("product p { input x: real default 1  output y = x }").product()
    for table in (pa.table({"x": [cell], "quantity": [1]}), pl.DataFrame({"x": [cell], "quantity": [1]})):
        with pytest.raises(parametra.EvaluationError, match="order line 1"):
            product.order(table).totals("y")


def test_columns_of_any_kind_are_carried(frame):
    odd = {"object": pl.Series([object()], dtype=pl.Object), "wide": pl.Series([2**100], dtype=pl.Int128)}
    tables = [
        pl.DataFrame({"width": [500], "wood": ["oak"], "null": [None], "struct": [{"a": None}], **odd}),
        pd.DataFrame({"width": [500], "wood": ["oak"], 7: [object()], "span": [pd.Interval(0, 1)], "z": [1j]}),
    ]
    for table in tables:
        for result in (frame.order(table).eval(), frame.eval_table(table)):
            assert (list(result.columns), list(result["price"])) == ([*table.columns, "price", "error"], [14])


def test_the_column_product_picks_each_rows(shop, make):
    table = make({"product": ["frame", "Wall shelf", "bed"], "width [cm]": [80, 50, 1], "wood": ["pine", None, None]})
    result = shop.eval_table(table)
    assert type(result) is type(table)
    found = cells(result)
    assert [error and "bed" in error for error in found.pop("error")] == [None, None, True]
    assert found == cells(table) | {"price": [10.4, 3, None], "brackets": [None, 2, None]}
    with pytest.warns(parametra.ParametraWarning, match="are replaced"):
        assert cells(shop.eval_table(result)) == cells(result)
    assert cells(shop.eval_table(table, wood="oak"))["price"] == [20, 3, None]


def test_an_order_of_several_products_has_one_cut_list(shop):
    order = shop.order(pl.DataFrame({"product": ["frame", "shelf"], "quantity": [1, 4], "width": [500, 500]}))
    assert order.parts(of="plank").select("wood", "count").rows() == [("oak", 2), ("pine", 6)]
    assert order.totals("price", by="product").rows() == [("frame", 1, 14), ("shelf", 4, 12)]
    with pytest.raises(parametra.UsageError, match="column `product`"):
        shop.order(pl.DataFrame({"width": [1]}))


def test_an_order_may_be_a_file_and_is_not_written_over(frame, tmp_path):
    path = tmp_path / "order.csv"
    path.write_text("quantity;width [m];wood\n2;0,8;oak\n1;0,5;oak\n")
    order = frame.order(path, delimiter=";")
    assert order.totals("price").rows() == [(3, 54)]
    assert order.eval(library="pandas")["price"].tolist() == [20, 14]
    order.write(tmp_path / "priced.xlsx")
    with pytest.warns(parametra.ParametraWarning, match="are replaced"):
        assert frame.order(tmp_path / "priced.xlsx", sheet=1).eval()["price"].to_list() == [20, 14]
    for write in (order.write, order.write_parts):
        with pytest.raises(parametra.UsageError, match="the order itself"):
            write(path)
    with pytest.raises(parametra.FileError):
        frame.order(tmp_path / "none.csv")


def test_columns_that_feed_nothing_are_warned_of(frame, make):
    with pytest.warns(parametra.ParametraWarning, match=r"`wood` takes its default.*columns=\{'wood': 'timber'\}"):
        frame.eval_table(make({"width": [80], "timber": ["pine"]}))
    with pytest.warns(parametra.ParametraWarning, match="`in` seems to hold units"):
        frame.eval_table(make({"width": [80], "in": ["cm"]}), wood="oak")
    with pytest.warns(parametra.ParametraWarning, match="all rows are taken as `frame`"):
        frame.eval_table(make({"width": [80], "product": ["shelf"]}), wood="oak")
