"""The job of crates.pcat in polars."""

import argparse

import polars as pl

DENSITIES = {"oak": 720.0, "birch": 650.0, "pine": 510.0, "mdf": 750.0}
RATES = {"oak": 58.0, "birch": 41.5, "pine": 27.9, "mdf": 16.4}
SCHEMA = pl.Schema(
    {
        "order": pl.String(),
        "material": pl.String(),
        "width": pl.Float64(),
        "height": pl.Float64(),
        "depth": pl.Float64(),
        "quantity": pl.Int64(),
    }
)


def priced(orders: pl.LazyFrame, *, with_code: bool) -> pl.LazyFrame:
    width, height, depth, quantity = (pl.col(name) for name in ("width", "height", "depth", "quantity"))
    density, rate = (pl.col("material").replace_strict(table, return_dtype=pl.Float64) for table in (DENSITIES, RATES))
    area = 2e-6 * (width * height + width * depth + height * depth)
    error = (
        pl.when(~width.is_between(100, 3000))
        .then(pl.lit("The width is out of range"))
        .when(height > 2500)
        .then(pl.lit("Too tall to ship"))
        .when(quantity == 0)
        .then(pl.lit("Division by zero"))
    )
    prefix = pl.col("material").replace_strict({name: f"CR-{name[:3].upper()}-" for name in RATES})
    code = pl.concat_str(prefix, width.ceil().cast(pl.Int64), pl.lit("x"), height.ceil().cast(pl.Int64))
    return orders.with_columns(
        mass=area * 0.018 * density,
        price=(area * rate).clip(lower_bound=40.0) + 25.0 / quantity,
        **({"code": code} if with_code else {}),
        error=error,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("engine", choices=["streaming", "in-memory"])
    parser.add_argument("orders")
    parser.add_argument("-o", dest="output", required=True)
    parser.add_argument("--code", action="store_true", help="also make the article code")
    arguments = parser.parse_args()
    result = priced(pl.scan_csv(arguments.orders, schema=SCHEMA), with_code=arguments.code)
    if arguments.engine == "streaming":
        result.sink_csv(arguments.output, engine="streaming")
    else:
        result.collect(engine="in-memory").write_csv(arguments.output)


if __name__ == "__main__":
    main()
