import pickle

import pytest

import parametra


@pytest.mark.parametrize(("name", "schema"), [("p.stp", None), ("p.stp", "ap242"), ("p.pcat", None)])
def test_an_export_loads_again_with_its_values_as_defaults(panel, tmp_path, name, schema):
    panel.export(tmp_path / name, width="80 cm", wood="pine", schema=schema)
    loaded = parametra.load(tmp_path / name).product()
    for product in (loaded, pickle.loads(pickle.dumps(loaded))):
        assert product.eval() == panel.eval(width=800, wood="pine")
        assert product.eval(count=2) == panel.eval(width=800, wood="pine", count=2)
    assert ("AP242" in (tmp_path / name).read_text()) == (schema == "ap242")
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_what_step_cannot_express_is_named_or_refused(chest, tmp_path):
    path = tmp_path / "b.stp"
    assert chest.export(path)
    before = path.read_bytes()
    with pytest.raises(parametra.Error, match="without strict=True"):
        chest.export(path, strict=True)
    assert path.read_bytes() == before


def test_a_catalog_exports_all_products_but_not_over_itself(tmp_path):
    path = tmp_path / "two.stp"
    assert parametra.loads("product a { output x = 1 }\nproduct b { output x = 2 }").export(path) == {}
    catalog = parametra.load(path)
    assert catalog.products == ("a", "b")
    with pytest.raises(parametra.UsageError, match="the catalog itself"):
        catalog.product("a").export(path)


def test_bad_targets_are_refused(bookcase, tmp_path):
    with pytest.raises(parametra.UsageError, match=r"\.stp or \.pcat"):
        bookcase.export(tmp_path / "b.txt")
    with pytest.raises(parametra.UsageError, match="no schema"):
        bookcase.export(tmp_path / "b.stp", schema="ap203")
    with pytest.raises(parametra.FileError, match="cannot write"):
        bookcase.export(tmp_path / "nowhere" / "b.stp")


def test_an_export_has_notes_for_its_receiver(panel, tmp_path):
    assert any("`number of wood`" in note for note in panel.export(tmp_path / "p.stp").notes)
