from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import parametra

PANEL = """
unit EUR
lookup woods (name: string, rate: EUR/m^2) { ('oak', 60) ('pine', 25) }
product panel "A cut panel" {
  input width: mm from 100 to 1000 step 100
  input height: mm from 500 to 1000 step 500 default 500
  input wood: string of woods.name default 'oak'
  input count: integer from 0 to 2 default 1
  input oiled: boolean default false
  output area: m^2 = width * height
  output each: EUR = (area * woods[wood].rate + (if oiled then 5 EUR else 0)) / count
  output edges: integer = 4 * count
  output wide: boolean = width > height
  output label: string = upper(wood)
  require area <= 0.9 m^2 else 'Too large to ship'
}
"""


@pytest.fixture
def panel() -> parametra.Product:
    return parametra.loads(PANEL).product()


@pytest.fixture(scope="session")
def root() -> Path:
    return Path(__file__).parents[2]


@pytest.fixture
def bookcase(root: Path) -> parametra.Product:
    return parametra.load(root / "examples/bookcase.pcat").product()


@pytest.fixture
def chest(root: Path) -> parametra.Product:
    return parametra.load(root / "examples/chest.pcat").product()


@pytest.fixture
def blind(root: Path) -> parametra.Product:
    return parametra.load(root / "examples/blind.pcat").product()


@pytest.fixture(params=[pa.table, pa.record_batch, pl.DataFrame, pd.DataFrame])
def make(request):
    return request.param
