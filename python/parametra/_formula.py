"""One formula as a function over numbers and NumPy arrays."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._cache import once_per_process
from ._errors import EvaluationError, UsageError, warn
from ._values import Engine, Input, Output, count, scalar

Errors = Literal["raise", "mask"]
Types = tuple[tuple[str, str], ...] | None
Reals = NDArray[np.float64]

# Whole numbers travel as reals, which hold all of them only below this.
_EXACT = 2.0**53
_DTYPES: dict[str, type[Any]] = {"real": np.float64, "integer": np.int64, "boolean": np.bool_}
_SCALARS: dict[str, type[Any]] = {"real": float, "integer": int, "boolean": bool}


def compile(
    formula: str,
    inputs: Mapping[str, str] | None = None,
    *,
    to: str | None = None,
    errors: Errors = "raise",
    engine: Engine = "auto",
    threads: int = 0,
) -> "Formula":
    """Checks a formula and makes a function of it.

    Each name in it is a real, unless `inputs` gives every name a unit, or "real", "integer" or "boolean".
    `to` is the unit of the result. An element that fails raises `EvaluationError`, or with `errors="mask"` is
    masked in a `numpy.ma.MaskedArray`. With `threads` at 0, long arrays use every core.
    """
    made = Formula(formula, None if inputs is None else tuple(inputs.items()), to, errors, engine, threads)
    warn(made._product.warnings())
    return made


class Formula:
    """A function from `compile`. It may be shared between threads, and pickled."""

    text: str
    inputs: Mapping[str, Input]
    output: Output

    def __init__(self, text: str, types: Types, to: str | None, errors: Errors, engine: Engine, threads: int) -> None:
        if errors not in ("raise", "mask"):
            raise UsageError(f"errors is 'raise' or 'mask', not {errors!r}")
        product = _native.Product.formula(text, types, to, engine).with_threads(count("threads", threads))
        self.text = text
        self.inputs = MappingProxyType({fields["name"]: Input(**fields) for fields in product.inputs()})
        self.output = Output(**product.outputs()[0])
        kinds = [self.output.type, *(one.type for one in self.inputs.values())]
        if any(kind not in _DTYPES for kind in kinds):
            raise UsageError("a compiled formula takes and gives no text; for that, write a product and use eval_table")
        self._recipe = (text, types, to, errors, engine, threads)
        self._product, self._kernel, self._names = product, _native.Kernel(product), tuple(self.inputs)
        self._masks, self._is_real = errors == "mask", all(kind == "real" for kind in kinds)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        """The result for numbers or arrays, by name or in the order of `inputs`. Arrays are broadcast.

        `out=` is an array to write the result to.
        """
        out = keywords.pop("out", None) if "out" not in self.inputs else None
        given = self._in_order(arguments, keywords) if keywords or len(arguments) != len(self._names) else arguments
        if out is None and self._is_real and not self._masks and all(type(value) is float for value in given):
            return self._kernel.call(given)

        arrays = [self._reals(position, value) for position, value in enumerate(given)]
        shape = self._shape(arrays, out)
        flat = [(one if one.size == 1 or one.shape == shape else np.broadcast_to(one, shape)).ravel() for one in arrays]
        reals = out if out is not None and self.output.type == "real" and _can_fill(out, flat) else np.empty(shape)
        failure = self._kernel.fill(flat, reals.reshape(-1))
        if failure is not None and not self._masks:
            index = tuple(map(int, np.unravel_index(failure[0], shape)))
            place = f"at index {index[0] if len(index) == 1 else index}: " if index else ""
            raise EvaluationError(place + failure[1], index=index)
        return self._result(reals, out)

    def _in_order(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> tuple[Any, ...]:
        wanted = self._names[len(arguments) :]
        if len(arguments) + len(keywords) == len(self._names):
            try:
                return (*arguments, *[keywords[name] for name in wanted])
            except KeyError:
                pass
        problems = [f"there is no input `{name}`" for name in keywords if name not in self.inputs]
        problems += [f"`{name}` is given twice" for name in keywords if name not in wanted]
        problems += [f"no value is given for `{name}`" for name in wanted if name not in keywords]
        problem = problems[0] if problems else "there are too many values"
        raise UsageError(f"{problem}; the formula takes ({', '.join(self._names)})")

    def _reals(self, position: int, value: Any) -> Reals:
        name = self._names[position]
        if type(value) is not np.ndarray:
            value = self._array(position, value)
        if value.dtype.kind not in "biuf":
            raise UsageError(f"{name}: expected numbers, not an array of {value.dtype}")
        reals: Reals = value.astype(np.float64, copy=not value.flags.aligned)
        if not self._is_real and self.inputs[name].type == "integer":
            _expect_exact(f"`{name}`", reals)
        return reals

    def _array(self, position: int, value: Any) -> NDArray[Any]:
        name = self._names[position]
        if isinstance(value, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(value), np.nan, self._reals(position, value.data))
        if hasattr(type(value), "units") or hasattr(type(value), "unit"):
            raise UsageError(f"{name}: a {type(value).__name__} would lose its unit; pass its numbers")
        array = np.asarray(value)
        if array.ndim == 0 and array.dtype.kind in "OU":
            return np.asarray(self._product.parse(position, str(scalar(name, value))))
        return array

    def _shape(self, arrays: list[Reals], out: object) -> tuple[int, ...]:
        shapes = {one.shape for one in arrays}
        if out is not None:
            dtype = np.dtype(_DTYPES[self.output.type])
            if type(out) is not np.ndarray or out.dtype != dtype or not out.flags.writeable:
                raise UsageError(f"`out` must be a writable array of {dtype}")
            shapes.add(out.shape)
        try:
            shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        except ValueError:
            listed = ", ".join(f"{name} {one.shape}" for name, one in zip(self._names, arrays, strict=True))
            also = f", out {out.shape}" if isinstance(out, np.ndarray) else ""
            raise UsageError(f"the shapes cannot be broadcast together: {listed}{also}") from None
        if isinstance(out, np.ndarray) and out.shape != shape:
            raise UsageError(f"`out` has the shape {out.shape}, but the result has {shape}")
        return shape

    def _result(self, reals: Reals, out: NDArray[Any] | None) -> Any:
        kind, failed = self.output.type, np.isnan(reals) if self._masks else None
        result: Any = reals
        if kind == "integer":
            _expect_exact("the result", reals)
        if kind != "real":
            result = np.nan_to_num(reals).astype(_DTYPES[kind])
        if out is not None and out is not result:
            out[...] = result
            result = out
        if out is None and reals.ndim == 0:
            return np.ma.masked if failed else _SCALARS[kind](result)
        return result if failed is None else np.ma.MaskedArray(result, failed)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, self._recipe

    def __repr__(self) -> str:
        return f"parametra.compile({self.text!r})"


def _can_fill(out: NDArray[Any], inputs: list[Reals]) -> bool:
    return out.flags.c_contiguous and out.flags.aligned and not any(np.may_share_memory(out, one) for one in inputs)


def _expect_exact(what: str, whole: Reals) -> None:
    if (np.abs(whole) >= _EXACT).any():
        raise EvaluationError(f"{what} has a whole number of 2^53 or more; for those, write a product")


@once_per_process
def _restore(text: str, types: Types, to: str | None, errors: Errors, engine: Engine, threads: int) -> Formula:
    return Formula(text, types, to, errors, engine, threads)
