"""Times `parametra options` beside d4 and CaDiCaL, and stops if their answers differ from its own.

usage: run.py PARAMETRA [CATALOG...]    (needs the packages of requirements.txt)

Without catalogs it takes two generated ones. The peers count only the processor time within their own calls.
"""

import json
import os
import random
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import py_d4  # type: ignore[import-not-found, unused-ignore]
from cnf import Formula, UnsupportedError
from models import generated
from pysat.solvers import Cadical195  # type: ignore[import-not-found, import-untyped, unused-ignore]

RUNS = 3
QUESTIONS = 5


def options(binary: str, *arguments: str) -> tuple[dict[str, Any], str]:
    command = [binary, "options", *arguments, "--format", "json", "--threads", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return json.loads(done.stdout), done.stderr


def whole_process(binary: str, catalog: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    options(binary, str(catalog))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def values_of(found: dict[str, Any]) -> set[str]:
    runs = [value for low, high in found.get("runs", []) for value in range(low, high + 1)]
    return {json.dumps(value).strip('"') for value in found.get("values", runs)}


def d4_compiles(formula: Formula) -> tuple[float, str]:
    """Runs in a process of its own, since d4 writes its log to standard output."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    solver, start = py_d4.Solver(formula.clauses, formula.variables), time.process_time()
    compiled = solver.compile()
    return time.process_time() - start, str(compiled.count([]))


def sat_finds(solver: Cadical195, formula: Formula, given: dict[str, str]) -> tuple[float, set[int]]:
    """Asks only for values that no model has shown yet, and steers each model towards those."""
    assumed = [formula.literals[name][value] for name, value in given.items()]
    unknown = {literal for name, own in formula.literals.items() if name not in given for literal in own.values()}
    possible, spent = set(), 0.0
    while unknown:
        wanted = unknown.pop()
        solver.set_phases(list(unknown))
        start = time.process_time()
        holds = solver.solve([*assumed, wanted])
        spent += time.process_time() - start
        if holds:
            shown = unknown.intersection(solver.get_model())
            possible |= shown | {wanted}
            unknown -= shown
    return spent, possible


def questions(binary: str, catalog: Path, formula: Formula | None) -> tuple[float, float | None]:
    """The median times of a user's first choices, each made among the values that are left."""
    draw, ours, theirs = random.Random(1), [], []
    given: dict[str, str] = {}
    solver = Cadical195(bootstrap_with=formula.clauses) if formula else None
    for number in range(QUESTIONS + 1):
        answer, notes = options(binary, str(catalog), *(f"{name}={value}" for name, value in given.items()), "--timing")
        left = {name: values_of(found) for name, found in answer["inputs"].items() if found and name not in given}
        if formula and solver:
            spent, possible = sat_finds(solver, formula, given)
            if possible != {formula.literals[name][value] for name, values in left.items() for value in values}:
                sys.exit(f"{catalog}: CaDiCaL finds other values for {given}")
            # The first question warms it up.
            theirs += [spent] if number else []
        ours += [float(re.findall(r"([\d.]+) ms", notes)[-1]) / 1000] if number else []
        if names := [name for name, values in left.items() if len(values) > 1]:
            name = draw.choice(names)
            given[name] = draw.choice(sorted(left[name]))
    return statistics.median(ours), statistics.median(theirs) if theirs else None


def milliseconds(seconds: float) -> str:
    return format(seconds * 1000, ".0f" if seconds > 0.01 else ".2g")


def row(binary: str, catalog: Path) -> str:
    try:
        formula = Formula(catalog)
    except UnsupportedError:
        formula = None
    whole, d4 = statistics.median(whole_process(binary, catalog) for _ in range(RUNS)), None
    if formula:
        with ProcessPoolExecutor(1) as pool:
            d4, count = pool.submit(d4_compiles, formula).result()
        if count != options(binary, str(catalog))[0]["valid"]:
            sys.exit(f"{catalog}: d4 counts {count}")
    figures = [catalog.stem]
    for ours, theirs in ((whole, d4), questions(binary, catalog, formula)):
        figures += [milliseconds(ours), *((milliseconds(theirs), f"{ours / theirs:.2g}") if theirs else ("", ""))]
    return f"| {' | '.join(figures)} |"


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print("| Model | `options` [ms] | d4 [ms] | Ratio | One more [ms] | CaDiCaL [ms] | Ratio |\n|---|" + "--:|" * 6)
    with tempfile.TemporaryDirectory() as folder:
        catalogs = [Path(argument) for argument in sys.argv[2:]]
        for name, text in [] if catalogs else generated():
            catalogs.append(Path(folder, f"{name}.pcat"))
            catalogs[-1].write_text(text)
        for catalog in catalogs:
            print(row(sys.argv[1], catalog), flush=True)


if __name__ == "__main__":
    main()
