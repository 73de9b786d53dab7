"""Times `parametra measure` beside Open CASCADE, on the same files.

Usage: compare.py PARAMETRA FILE...    with the packages of tests/solid/requirements.txt

Parametra is timed as a whole process. Open CASCADE is timed within this one, once it is loaded, as it reads a file and
computes its volume, area, centroid and tight bounds by its quickest quadrature. Each time is the best of three.
"""

import importlib
import subprocess
import sys
import timeit
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests/solid"))
kernel = importlib.import_module("kernel")


def seconds(binary: str, path: Path) -> tuple[float, float]:
    def ours() -> None:
        subprocess.run([binary, "measure", path], capture_output=True, check=True)

    def theirs() -> None:
        kernel.measure(kernel.read(path))

    turns = [(timeit.timeit(ours, number=1), timeit.timeit(theirs, number=1)) for _ in range(3)]
    return min(own for own, _ in turns), min(other for _, other in turns)


def main(binary: str, *files: str) -> None:
    times = {Path(file).name: seconds(binary, Path(file)) for file in files}
    times["all"] = sum(own for own, _ in times.values()), sum(other for _, other in times.values())
    print("| File | Parametra, ms | Open CASCADE, ms | Times as fast |\n|---|---|---|---|")
    for name, (own, other) in times.items():
        print(f"| {name} | {1000 * own:.1f} | {1000 * other:.1f} | {other / own:.1f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
