"""Prints reference.tsv: true values of the maths functions, from mpmath.

Usage: python3 reference.py [SAMPLES] > reference.tsv
SAMPLES is the number of random arguments of each kind; raise it for a deeper check of a changed kernel.
"""

import math
import random
import sys
from collections.abc import Iterator

import mpmath  # type: ignore[import-untyped]

mpmath.mp.prec = 1300
LARGEST, LEAST_NORMAL, LEAST = sys.float_info.max, sys.float_info.min, 5e-324
rng = random.Random(13584)


def octaves(low: float, high: float) -> float:
    return float(2 ** rng.uniform(low, high))


def signed(value: float) -> float:
    return rng.choice([value, -value])


def around(value: float) -> list[float]:
    return [math.nextafter(value, -math.inf), value, math.nextafter(value, math.inf)]


def angles(samples: int) -> Iterator[float]:
    yield from [LEAST, -LEAST_NORMAL, 1e22, LARGEST, *around(2.0**23), *around(math.pi / 4)]
    # These counts of quarter turns come unusually close to a real.
    for quarters in [1, 2, 3, 4, 29, 204551, 1081409]:
        yield from around(float(quarters * mpmath.pi / 2))
    for _ in range(samples):
        yield rng.uniform(-7, 7)
        yield signed(octaves(-30, 24))
        yield signed(octaves(-1074, 1023))
        yield float(int(octaves(0, 25)) * mpmath.pi / 2)
        yield (int(octaves(0, 22)) + rng.uniform(0.45, 0.55)) * math.pi / 2


def exponents(samples: int) -> Iterator[float]:
    yield from [LEAST, -LEAST_NORMAL, 1.0, 709.78, -745.0, *around(708.0), *around(-708.0)]
    for _ in range(samples):
        yield rng.uniform(-3, 3)
        yield rng.uniform(-745, 709.7)
        yield rng.uniform(-745, -700)
        yield signed(octaves(-60, 0))


def positives(samples: int) -> Iterator[float]:
    yield from [LEAST, LARGEST, math.e, *around(LEAST_NORMAL), *around(1.0), *around(2.0), *around(10.0)]
    for _ in range(samples):
        yield rng.uniform(0.6, 1.5)
        yield rng.uniform(0.95, 1.05)
        yield 1 + signed(octaves(-52, -4))
        yield octaves(-1022, 1023)
        yield octaves(-1074, -1022)


def powers(samples: int) -> Iterator[tuple[float, float]]:
    yield from [(LEAST, 0.5), (LARGEST, -1.0), (2.0, LEAST), (-1.5, 1001.0), (-1 - 2.0**-52, 2.0**53)]
    yield from [(0.9999998774130151, 5794993223.10252), (1.0000001, 7.095e9)]
    for _ in range(samples):
        yield rng.uniform(0, 10), rng.uniform(-5, 5)
        yield -octaves(-8, 8), float(rng.randint(-60, 60))
        yield octaves(-1074, -1022), rng.uniform(-0.9, 1)
        # The farther the result is from 1, the more the logarithm's error counts.
        for base in [
            rng.uniform(0.6, 1.5),
            rng.uniform(0.95, 1.05),
            1 + signed(octaves(-52, -4)),
            octaves(-1022, 1023),
        ]:
            yield base, rng.uniform(-745, 709.7) / math.log(base)


def row(name: str, true: mpmath.mpf, *arguments: float) -> None:
    nearest = float(true)
    print(name, nearest, f"{float((true - nearest) / math.ulp(nearest)):.3f}", *arguments, sep="\t")


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 30
    print("function", "nearest real", "true value less that, in ULP", "arguments", sep="\t")
    for x in angles(samples):
        for name in ["sin", "cos", "tan"]:
            row(name, getattr(mpmath, name)(x), x)
    for x in exponents(samples):
        row("exp", mpmath.exp(x), x)
    for x in positives(samples):
        for name, base in [("ln", None), ("log2", 2), ("log10", 10)]:
            row(name, mpmath.log(x, base), x)
    for x, y in powers(samples):
        row("pow", mpmath.power(x, y), x, y)


if __name__ == "__main__":
    main()
