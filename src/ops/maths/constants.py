"""Writes constants.rs beside this file. Needs mpmath and rustfmt."""

import struct
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path

from mpmath import chebyfit, factorial, floor, log, mp, mpf, nint, pi, polyval

mp.prec = 200
STEPS = 32
# The logarithm's table cuts one octave into equal runs of bit patterns, with 1 in the middle of a run.
RUN = 2**52 // STEPS
LOG_START_BITS = (1023 << 52) - 19 * RUN - RUN // 2


def from_bits(bits: int) -> float:
    return float(struct.unpack("<d", struct.pack("<Q", bits))[0])


def series(term: Callable[[int], mpf], low: mpf, high: mpf, count: int) -> list[mpf]:
    """The `count` coefficients, lowest first, that best stand in for a power series between two limits."""
    terms = [term(n) for n in reversed(range(40))]
    return list(reversed(chebyfit(lambda x: polyval(terms, x), [low, high], count)))


def split(value: mpf, places: int) -> list[mpf]:
    """The value to so many binary places, and what is left."""
    high = nint(value * 2**places) / 2**places
    return [high, value - high]


def two_reals(value: mpf) -> list[mpf]:
    return [mpf(float(value)), value - float(value)]


def quarter_turn() -> list[mpf]:
    first = floor(pi / 2 * 2**52) / 2**52
    second = floor((pi / 2 - first) * 2**83) / 2**83
    assert second * 2**83 < 2**30
    return [first, second, pi / 2 - first - second]


def reciprocal(run: int) -> tuple[mpf, mpf]:
    """The least bound on `fraction * r - 1` over a run, and its `r`, among those for which that is always exact."""
    first, last = (mpf(from_bits(LOG_START_BITS + n)) for n in (run * RUN, (run + 1) * RUN - 1))
    if first <= 1 <= last:
        return last - 1, mpf(1)
    spacing = mpf(2) ** (-53 if last < 1 else -52)
    exact = []
    for places in range(4, 9):
        r = nint(2 / (first + last) * 2**places) / 2**places
        bound = max(abs(first * r - 1), abs(last * r - 1))
        if bound <= spacing * 2 ** (53 - places) and (r == 1 or abs(log(r)) >= bound):
            exact.append((bound, r))
    return min(exact)


def array(name: str, doc: str, values: Sequence[mpf]) -> str:
    listed = ", ".join(repr(float(value)) for value in values)
    return f"/// {doc}\npub(super) const {name}: [f64; {len(values)}] = [{listed}];\n"


def main() -> None:
    bounds, reciprocals = zip(*(reciprocal(run) for run in range(STEPS)))
    rest, half_step, square = max(bounds), log(2) / STEPS / 2, (pi / 4) ** 2
    logs = [split(-log(r), 42) for r in reciprocals]
    steps = [two_reals(2 ** (mpf(n) / STEPS)) for n in range(STEPS)]
    sin = series(lambda n: -((-1) ** n) / factorial(2 * n + 3), 0, square, 7)
    cos = series(lambda n: (-1) ** n / factorial(2 * n + 4), 0, square, 6)
    exp = series(lambda n: 1 / factorial(n + 2), -half_step, half_step, 5)
    ln = series(lambda n: -(mpf(-1) ** n) / (n + 2), -rest, rest, 8)
    precise_ln = series(lambda n: mpf(-1) ** n / (n + 3), -rest, rest, 8)
    items = [
        "//! Written by `constants.py`; change that instead.\n#![allow(clippy::approx_constant)]\n",
        array("QUARTER_TURN", "π/2 in three parts, the second of 30 bits.", quarter_turn()),
        array("SIN_SERIES", "`(sin(r) - r) / r^3`, in `r^2`.", sin),
        array("COS_SERIES", "`(cos(r) - 1 + r^2/2) / r^4`, in `r^2`.", cos),
        array("LN_2", "To 42 binary places, and the rest.", split(log(2), 42)),
        array("INVERSE_LN_2", "In two parts.", two_reals(1 / log(2))),
        array("INVERSE_LN_10", "In two parts.", two_reals(1 / log(10))),
        array("EXP_SERIES", "`(exp(r) - 1 - r) / r^2`.", exp),
        array("EXP_STEP", f"`2^(n/{STEPS})`.", [high for high, _ in steps]),
        array("EXP_STEP_ERROR", "What each step lacks, relatively.", [low / high for high, low in steps]),
        array("LOG_SERIES", "`(ln(1 + r) - r) / r^2`.", ln),
        array("POW_SERIES", "`(ln(1 + r) - r + r^2/2) / r^3`.", precise_ln),
        "/// The logarithm's tables cover the octave from here.",
        f"pub(super) const LOG_START: f64 = {from_bits(LOG_START_BITS)};\n",
        array("LOG_RECIPROCAL", "A short reciprocal for each part of the octave.", reciprocals),
        array("LOG_HIGH", "Minus the logarithm of the reciprocal, to 42 binary places.", [high for high, _ in logs]),
        array("LOG_LOW", "The rest of it.", [low for _, low in logs]),
    ]
    path = Path(__file__).with_suffix(".rs")
    path.write_text("\n".join(items), encoding="utf-8")
    subprocess.run(["rustfmt", path], check=True)


if __name__ == "__main__":
    main()
