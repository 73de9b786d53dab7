import pytest

import parametra


def version(lowest, highest, price):
    return parametra.loads(
        f"product p {{ input n: integer from {lowest} to {highest}  output price = {price} }}"
    ).product()


@pytest.fixture
def comparison():
    return parametra.diff(version(1, 4, "10 * n"), version(2, 5, "max(10 * n, 25)"))


def test_all_variants_are_compared(comparison, tmp_path):
    assert comparison.summary() == parametra.Changes(
        2, 1, 1, 1, {"price": parametra.Change(1, parametra.Figures(5, 5, 5))}
    )
    rows = comparison.to_polars().select("change", "n", "price_old", "price_new").rows()
    assert sorted(rows) == [("added", 5, None, 50), ("changed", 2, 20, 25), ("removed", 1, 10, None)]
    assert len(comparison.to_pandas()) == len(comparison.to_pyarrow()) == 3
    comparison.write(tmp_path / "changes.csv")
    assert "changed,2,20,25" in (tmp_path / "changes.csv").read_text()


def test_values_pin_both_versions():
    old, new = version(1, 4, "10 * n"), version(1, 4, "max(10 * n, 25)")
    assert [bool(parametra.diff(old, new, n=n).summary()) for n in (2, 3)] == [True, False]
    assert parametra.diff(old, new, n=3).to_polars().is_empty()


def test_the_rows_of_a_frame_are_compared(comparison, make):
    rows = comparison.rows(make({"customer": ["a", "b", "c"], "size": [3, 2, 9]}), columns={"n": "size"})
    with pytest.warns(parametra.ParametraWarning, match="both versions refuse 1"):
        assert rows.to_polars().select("line", "customer", "price_new").rows() == [(2, "b", 25)]
    assert rows.summary().changed == 1


def test_the_rows_of_a_file_are_compared_and_not_written_over(comparison, tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text("n\n2\n2\n3\n")
    assert comparison.rows(path).summary().changed == 2
    with pytest.raises(parametra.UsageError, match="a file that is compared"):
        comparison.rows(path).write(path)


def test_an_output_that_one_version_lacks_is_warned_of():
    with pytest.warns(parametra.ParametraWarning, match="only the new version has the output `tax`"):
        assert not parametra.diff(version(1, 2, "n"), version(1, 2, "n  output tax = n")).summary()


def test_a_column_of_lists_is_compared_as_sets(make):
    text = "product p { input extras: set of ('lid', 'lock')  output price = if 'lock' in extras then PRICE else 1 }"
    old, new = (parametra.loads(text.replace("PRICE", price)).product() for price in ("5", "7"))
    changes = parametra.diff(old, new).rows(make({"extras": [["lock", "lid"], ["lid"]]})).summary()
    assert (changes.same, changes.changed) == (1, 1)
