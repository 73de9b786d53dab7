"""Checks and evaluates the formulas of parametric product catalogs.

`load` opens a catalog, whose products evaluate one configuration, a data frame or every variant, list
their parts, and say what can still be chosen.
`compile` turns one formula into a function over NumPy arrays.
"""

from ._catalog import Catalog, inspect, load, loads
from ._comparison import Change, Changes, Comparison, diff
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
from ._order import Order
from ._product import Exported, Product
from ._scene import Mesh, Misfit, Overlap, Scene, Shape
from ._server import Server, serve
from ._solver import Conflict, Options, Possible, Solver, Variant
from ._step import Measurement, Measures, measure, verify
from ._sweep import Figures, Summary, Sweep
from ._values import Input, Output

__all__ = [
    "Catalog",
    "CatalogError",
    "Change",
    "Changes",
    "Comparison",
    "Conflict",
    "DataError",
    "Diagnostic",
    "Error",
    "EvaluationError",
    "Exported",
    "Figures",
    "FileError",
    "Formula",
    "Input",
    "LimitError",
    "Measurement",
    "Measures",
    "Mesh",
    "Misfit",
    "Options",
    "Order",
    "Output",
    "Overlap",
    "ParametraWarning",
    "Possible",
    "Product",
    "Scene",
    "Server",
    "Shape",
    "Solver",
    "Summary",
    "Sweep",
    "UsageError",
    "Variant",
    "__version__",
    "compile",
    "diff",
    "inspect",
    "load",
    "loads",
    "measure",
    "serve",
    "verify",
]

# Tracebacks and pickles name a class by the path that users know.
for _name in __all__:
    if isinstance(globals()[_name], type) and issubclass(globals()[_name], BaseException):
        globals()[_name].__module__ = __name__
