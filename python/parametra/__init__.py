"""Checks and evaluates the formulas of parametric product catalogs.

`load` opens a catalog, whose products evaluate one configuration, a data frame or every variant.
`compile` turns one formula into a function over NumPy arrays.
"""

from ._catalog import Catalog, Product, inspect, load, loads
from ._errors import (
    CatalogError,
    DataError,
    Diagnostic,
    Error,
    EvaluationError,
    FileError,
    LimitError,
    ParametraWarning,
    UsageError,
)
from ._formula import Formula, compile
from ._native import VERSION as __version__
from ._sweep import Figures, Summary, Sweep
from ._values import Input, Output

__all__ = [
    "Catalog",
    "CatalogError",
    "DataError",
    "Diagnostic",
    "Error",
    "EvaluationError",
    "Figures",
    "FileError",
    "Formula",
    "Input",
    "LimitError",
    "Output",
    "ParametraWarning",
    "Product",
    "Summary",
    "Sweep",
    "UsageError",
    "__version__",
    "compile",
    "inspect",
    "load",
    "loads",
]

# Tracebacks and pickles name a class by the path that users know.
for _name in __all__:
    if isinstance(globals()[_name], type) and issubclass(globals()[_name], BaseException):
        globals()[_name].__module__ = __name__
