"""Exceptions and warnings."""

import datetime
import re
import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import FrameType
from typing import Self

# The rendered text, the message, the repair and the line.
Note = tuple[str, str, str | None, int | None]

# The engine's advice names command-line flags, which are keywords here.
_KEYWORDS = [
    (r" \(or, without --rows, .*?\)(?=[,;.]|$)", ""),
    (r"--column '([^=]*)=(.*?)'(?=,|$)", r"columns={'\1': '\2'}"),
    (r"--column INPUT=HEADER.*", "columns={'INPUT': 'HEADER'}"),
    (r"--decimal '?([.,])'?", r"decimal='\1'"),
    (r"--product:", "product(NAME):"),
    (r"--encoding\b", "encoding=NAME"),
    (r"--strict\b", "strict=True"),
    (r"--quantity (\S+)", r"quantity='\1'"),
    (r"--(of|by|total|part) ([^\s`]+)(?=$|[,;])", r"\1='\2'"),
    (r"--(sheet|delimiter) ", r"\1="),
    (r"--header-row ", "header_row="),
    (r"`eval --rows FILE --total VALUE`", "totals()"),
    (r"goes after --rows", "goes to eval_table"),
]


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. `text` shows the source line with the place marked, where there is one."""

    text: str
    message: str
    help: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        return self.text


def _reworded(words: str) -> str:
    for flag, keyword in _KEYWORDS if "--" in words else ():
        words = re.sub(flag, keyword, words)
    return words


def remark(text: str) -> Note:
    """For what has no place in a catalog."""
    return text, text, None, None


def diagnostics_from(notes: Iterable[Note]) -> tuple[Diagnostic, ...]:
    def one(text: str, message: str, advice: str | None, line: int | None) -> Diagnostic:
        for words in filter(None, (message, advice)):
            text = text.replace(words, _reworded(words))
        return Diagnostic(text, _reworded(message), advice and _reworded(advice), line)

    return tuple(one(*note) for note in notes)


class Error(Exception):
    """The base of Parametra's exceptions. `str` gives the diagnostics as the command line shows them."""

    diagnostics: tuple[Diagnostic, ...]

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.diagnostics = (Diagnostic(message, message),)

    @classmethod
    def _from_notes(cls, notes: Iterable[Note]) -> Self:
        diagnostics = diagnostics_from(notes)
        error = cls("\n\n".join(map(str, diagnostics)).removeprefix("error: "))
        error.diagnostics = diagnostics
        return error


class CatalogError(Error, ValueError):
    """A catalog or formula has a syntax, name, type or dimension error."""


class DataError(Error, ValueError):
    """A table or STEP file is malformed or ambiguous."""


class UsageError(Error, ValueError):
    """An argument does not fit: an unknown product or input, or a value of the wrong kind."""


class LimitError(Error):
    """The input is past one of the documented limits."""


class FileError(Error, OSError):
    """A file could not be read or written."""


class EvaluationError(Error, ValueError):
    """A value or a rule failed.

    From `Product.eval`, `outputs` has what could still be computed, and None for the rest.
    From a formula over arrays, `index` is the first element that failed.
    """

    def __init__(
        self,
        message: str,
        outputs: Mapping[str, bool | int | float | str | datetime.date | None] | None = None,
        index: tuple[int, ...] | None = None,
    ) -> None:
        super().__init__(message)
        self.outputs = dict(outputs or {})
        self.index = index


class ParametraWarning(UserWarning):
    """Something is doubtful, though the job can go on."""


def warn(notes: Iterable[Note]) -> None:
    """Warns at the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for diagnostic in diagnostics_from(notes):
        warnings.warn(diagnostic.text.removeprefix("warning: "), ParametraWarning, stacklevel=level)
