import pandas as pd
import pyarrow as pa


def cells(table) -> dict[str, list]:
    arrow = pa.Table.from_pandas(table, preserve_index=False) if isinstance(table, pd.DataFrame) else pa.table(table)
    return arrow.to_pydict()
