"""Has Open CASCADE judge `parametra measure` on solids that it generates, or on files.

Usage: judge.py PARAMETRA [--seeds N] [--keep FOLDER] [FILE...]
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import kernel
from OCP.BRepCheck import BRepCheck_Analyzer
from specimens import SPECIMENS, tossed

TOLERANCE = 1e-3
MOST_REFUSED = 0.02


def measured(binary, path):
    done = subprocess.run([binary, "measure", path, "--format", "json"], capture_output=True, text=True, check=False)
    found = json.loads(done.stdout) if done.stdout else {"error": done.stderr}
    assert (done.returncode == 0) == (found["error"] is None), done
    return found


def generated(folder, seeds):
    """Each file with the shape that it was written from, as Open CASCADE does not read all that it writes."""
    for make in SPECIMENS:
        for seed in range(seeds * (4 if make.__name__ == "boolean" else 1)):
            r = random.Random(f"{make.__name__} {seed}")
            shape = tossed(r, make(r), r.choice([10, 3000]))
            if BRepCheck_Analyzer(shape).IsValid() and kernel.volume(shape) > 0:
                path = folder / f"{make.__name__}-{seed}.stp"
                kernel.write(shape, path, pcurves=seed % 2, unit=r.choice(["MM", "MM", "INCH", "M"]))
                yield path, shape


def judge(binary, cases):
    deviations, refused, wrong = [], 0, 0
    for path, shape in cases:
        if not kernel.solids(shape):
            continue
        found = measured(binary, path)
        if found["error"]:
            refused += 1
            print(f"refused: {found['error']}", flush=True)
            continue
        least = kernel.least_deviations(found, shape, TOLERANCE)
        deviations.append(max(least.values()))
        if deviations[-1] > TOLERANCE:
            wrong += 1
            print(f"wrong: {path}", *(f"{key} by {by:.1e}" for key, by in least.items() if by > TOLERANCE), flush=True)
    middle = sorted(deviations)[len(deviations) // 2] if deviations else 0
    print(f"deviation: median {middle:.1e}, largest {max(deviations, default=0):.1e}")
    print(f"{len(deviations) - wrong} passed, {wrong} failed, {refused} skipped")
    return bool(deviations) and not wrong and refused <= MOST_REFUSED * len(deviations)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seeds", type=int, default=8, help="how many solids of each kind")
    parser.add_argument("--keep", type=Path, help="where to leave the generated files")
    args = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as folder:
        cases = ((path, kernel.read(path)) for path in args.files)
        return judge(args.binary, cases if args.files else generated(args.keep or Path(folder), args.seeds))


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
