"""Products on Dask, for work past one machine. Each task runs on one thread; Dask spreads the tasks."""

from collections.abc import Mapping
from typing import Any

try:
    import dask.dataframe as dd
except ImportError as error:
    raise ImportError("parametra.dask needs the `dask` extra: pip install 'dask[dataframe,distributed]'") from error

from ._errors import UsageError
from ._frames import to_pandas
from ._product import Product
from ._sweep import Sweep
from ._values import Value, Values, count, options

__all__ = ["eval_table", "sweep"]

_SHARD_COMBINATIONS = 1_000_000
# More tasks than this take a scheduler longer to plan than to run.
_MOST_SHARDS = 100_000


class _Evaluate:
    """A task's function. As arguments, the texts among the values could be taken for the keys of other tasks."""

    def __init__(self, product: Product, values: Values, settings: dict[str, Any]) -> None:
        self.product, self.values, self.settings = product, values, settings

    def __call__(self, partition: Any) -> Any:
        return self.product.eval_table(partition, self.values, **self.settings)


def eval_table(
    product: Product,
    frame: dd.DataFrame,
    values: Values | None = None,
    /,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    **keywords: Value,
) -> dd.DataFrame:
    """`Product.eval_table` for each partition. The columns are matched at once, and the rows when Dask computes them."""
    if not isinstance(frame, dd.DataFrame):
        raise UsageError(f"expected a Dask DataFrame, not {type(frame).__name__}")
    columns, decimal = options(product.inputs, keywords, columns=columns, decimal=decimal)
    task = _Evaluate(
        product.with_threads(1), dict(product._named(values, keywords)), {"columns": columns, "decimal": decimal}
    )
    result: dd.DataFrame = frame.map_partitions(task, meta=task(frame._meta), enforce_metadata=False)
    return result


def sweep(
    product: Product,
    values: Values | None = None,
    /,
    *,
    shards: int | None = None,
    shard: tuple[int, int] | None = None,
    **keywords: Value,
) -> dd.DataFrame:
    """`Product.sweep` with a partition for each of `shards` shards, by default of a million combinations each.

    `shard=(2, 8)` takes only the second of eight parts, for a sweep that is too large for one run.
    """
    shards, shard = options(product.inputs, keywords, shards=shards, shard=shard)
    whole = Sweep(product.with_threads(1), product._named(values, keywords))
    whole = whole if shard is None else whole.shard(*shard)
    if shards is None:
        shards = max(1, -(-whole.combinations // _SHARD_COMBINATIONS))
        if shards > _MOST_SHARDS:
            raise UsageError(
                f"{whole.combinations:,} combinations would take {shards:,} tasks; "
                "run one part at a time with shard=(i, n), or choose the number with shards=N"
            )
    if count("shards", shards) == 0:
        raise UsageError("shards cannot be 0")
    meta = to_pandas(whole._native.empty())
    result: dd.DataFrame = dd.from_map(
        _shard, range(1, shards + 1), args=[shards, whole], meta=meta, label="parametra-sweep", enforce_metadata=False
    )
    return result


def _shard(number: int, of: int, whole: Sweep) -> Any:
    return whole.shard(number, of).to_pandas()
