"""Has steputils read what `parametra export` writes, and computes each operator tree on its bare numbers.

The trees must give the cached values, and for other inputs what `parametra sweep` gives.

Usage: independent_reader.py PARAMETRA
"""

import json
import math
import operator
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from steputils import p21  # type: ignore[import-untyped]

ROOT = Path(__file__).resolve().parents[2]
CATALOGS = [*sorted(ROOT.glob("examples/*.pcat")), ROOT / "tests/step/exported/cabinet.pcat"]
# Of these, every output has a tree. Each is swept with these inputs pinned.
SWEPT = {"bookcase": ["shelves=5", "depth=320", "height=1208"], "dining_table": ["discount=12.5"]}
VARIANTS = 300


def whole_format(number: float, layout: str) -> str:
    """A layout such as `02I`. The blank for a sign is left out where there is no room for it."""
    digits = str(round(number))
    return digits if len(digits) >= int(layout[:-1]) else format(round(number), f" {layout[:-1]}d")


OPERATORS: dict[str, Callable[..., Any]] = {
    "PLUS_EXPRESSION": lambda *terms: sum(terms),
    "MULT_EXPRESSION": lambda *factors: math.prod(factors),
    "MINUS_EXPRESSION": operator.sub,
    "SLASH_EXPRESSION": operator.truediv,
    "DIV_EXPRESSION": lambda a, b: int(a) // int(b),
    "MOD_EXPRESSION": lambda a, b: int(a) % int(b),
    "POWER_EXPRESSION": operator.pow,
    "MINUS_FUNCTION": operator.neg,
    "ABS_FUNCTION": abs,
    "MAXIMUM_FUNCTION": max,
    "MINIMUM_FUNCTION": min,
    "SQUARE_ROOT_FUNCTION": math.sqrt,
    "SIN_FUNCTION": math.sin,
    "COS_FUNCTION": math.cos,
    "TAN_FUNCTION": math.tan,
    "LENGTH_FUNCTION": len,
    "CONCAT_EXPRESSION": lambda *texts: "".join(texts),
    "SUBSTRING_EXPRESSION": lambda text, first, last: text[int(first) - 1 : int(last)],
    "FORMAT_FUNCTION": whole_format,
}

Parts = dict[str, Any]


def references(parameter: Any) -> list[str]:
    if isinstance(parameter, tuple):
        return [found for member in parameter for found in references(member)]
    return [parameter] if p21.is_reference(parameter) else []


def agree(found: Any, wanted: Any) -> bool:
    return bool(found == wanted) if isinstance(wanted, str) else math.isclose(found, wanted, rel_tol=1e-12)


class File:
    """The instances of a file, each as the parameters of its entities."""

    def __init__(self, path: Path) -> None:
        self.instances: dict[str, Parts] = {}
        for instance in p21.readfile(str(path)):
            entities = instance.entities if p21.is_complex_entity_instance(instance) else [instance.entity]
            self.instances[instance.ref] = {entity.name: entity.params for entity in entities}
        self.semantics = dict(parts["ENVIRONMENT"] for parts in self.instances.values() if "ENVIRONMENT" in parts)
        self.roots = {
            reference: parts["REPRESENTATION_ITEM"][0]
            for reference, parts in self.instances.items()
            if "REPRESENTATION_ITEM" in parts and "EXPRESSION" in parts
        }
        self.given: dict[str, Any] = {}
        self.known: dict[str, Any] = {}

    def stored(self, reference: str) -> Any:
        parts = self.instances[reference]
        if "DESCRIPTIVE_REPRESENTATION_ITEM" in parts:
            return parts["DESCRIPTIVE_REPRESENTATION_ITEM"][1]
        return next(p for params in parts.values() for p in params if p21.is_typed_parameter(p)).param

    def choices(self, name: str) -> list[str]:
        """The strings of an input, in the order in which the constraint on its number lists them."""
        (variable,) = (
            variable
            for variable in self.semantics
            if "INT_NUMERIC_VARIABLE" in self.instances[variable] and self.holder(variable)[0] == f"number of {name}"
        )
        cases = [parts["AND_EXPRESSION"][0] for parts in self.instances.values() if "AND_EXPRESSION" in parts]
        tests = [[self.instances[test].get("COMPARISON_EQUAL", [[None]])[0] for test in case] for case in cases]
        return [self.value(case[1][1]) for case in tests if case[0][0] == variable]

    def holder(self, variable: str) -> Any:
        (holder,) = self.instances[self.semantics[variable]]["VARIABLE_EXPRESSION"]
        return self.instances[holder]["REPRESENTATION"]

    def value(self, reference: str) -> Any:
        if reference not in self.known:
            self.known[reference] = self.compute(reference)
        return self.known[reference]

    def compute(self, reference: str) -> Any:
        if reference in self.semantics:
            name, (item,), _ = self.holder(reference)
            return self.value(item) if item in self.roots else self.given.get(name, self.stored(item))
        parts = self.instances[reference]
        for name in parts.keys() & OPERATORS.keys():
            holder = next((own for own in parts if own.endswith("_GENERIC_EXPRESSION")), name)
            return OPERATORS[name](*map(self.value, references(parts[holder])))
        for name in ("LITERAL_NUMBER", "INT_LITERAL", "REAL_LITERAL", "STRING_LITERAL"):
            if name in parts:
                return parts[name][0]
        if not any(name.endswith("_GENERIC_EXPRESSION") for name in parts) and "EXPRESSION_EXTENSION_NUMERIC" in parts:
            return self.stored(reference)
        sys.exit(f"{reference} is an expression that this script does not know: {sorted(parts)}")


def run(*command: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def check(path: Path, file: File) -> None:
    written = sum(line.startswith("#") for line in path.read_text(encoding="ascii").splitlines())
    if len(file.instances) != written:
        sys.exit(f"{path.name}: {len(file.instances)} of {written} instances were read")
    used = {found for parts in file.instances.values() for found in references(tuple(parts.values()))}
    if dangling := used - file.instances.keys():
        sys.exit(f"{path.name}: there is no {min(dangling)}")
    for root, name in file.roots.items():
        if not agree(file.value(root), file.stored(root)):
            sys.exit(f"{path.name}: {name} gives {file.value(root)}, but holds {file.stored(root)}")


def check_variants(path: Path, file: File, variants: list[dict[str, Any]]) -> None:
    """Sets the inputs of each variant, and compares all its other values."""
    trees = {name: root for root, name in file.roots.items()}
    names = {file.holder(variable)[0] for variable in file.semantics}
    choices = {name: file.choices(name) for name in variants[0] if f"number of {name}" in names}
    formulas = {parts["REPRESENTATION"][0] for parts in file.instances.values() if "REPRESENTATION" in parts}
    text = path.read_text(encoding="ascii")
    if untold := [name for name in formulas & variants[0].keys() if f"'output {name}:" in text and name not in trees]:
        sys.exit(f"{path.name}: {untold} have no tree")
    for variant in variants:
        file.known.clear()
        file.given = {name: json.dumps(value) if isinstance(value, bool) else value for name, value in variant.items()}
        file.given |= {f"number of {name}": listed.index(variant[name]) + 1 for name, listed in choices.items()}
        for name in trees.keys() & variant.keys():
            if not agree(file.value(trees[name]), variant[name]):
                sys.exit(f"{path.name}: {name} gives {file.value(trees[name])} for {variant}")


def main(binary: str) -> None:
    files = formulas = variants = 0
    with tempfile.TemporaryDirectory() as folder:
        for catalog in CATALOGS:
            for schema in ("ap236", "ap242"):
                path = Path(folder) / f"{catalog.stem}-{schema}.stp"
                run(binary, "export", str(catalog), "--schema", schema, "-o", str(path))
                file = File(path)
                check(path, file)
                files, formulas = files + 1, formulas + len(file.roots)
                if catalog.stem in SWEPT:
                    rows = run(binary, "sweep", str(catalog), *SWEPT[catalog.stem], "--format", "jsonl").splitlines()
                    check_variants(
                        path, file, [json.loads(row) for row in random.Random(schema).sample(rows, VARIANTS)]
                    )
                    variants += VARIANTS
    if not formulas or not variants:
        sys.exit("no formula was written as a tree")
    print(f"steputils read {files} files; {formulas} trees give their cached values, and those of {variants} variants")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
