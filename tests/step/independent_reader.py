"""Has steputils read what `parametra export` writes, and computes each operator tree on its bare numbers.

Usage: independent_reader.py PARAMETRA
"""

import math
import operator
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from steputils import p21  # type: ignore[import-untyped]

ROOT = Path(__file__).resolve().parents[2]
CATALOGS = [*sorted(ROOT.glob("examples/*.pcat")), ROOT / "tests/step/exported/cabinet.pcat"]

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
}

Parts = dict[str, Any]


def references(parameter: Any) -> list[str]:
    if isinstance(parameter, tuple):
        return [found for member in parameter for found in references(member)]
    return [parameter] if p21.is_reference(parameter) else []


class File:
    """The instances of a file, each as the parameters of its entities."""

    def __init__(self, path: Path) -> None:
        self.instances: dict[str, Parts] = {}
        for instance in p21.readfile(str(path)):
            entities = instance.entities if p21.is_complex_entity_instance(instance) else [instance.entity]
            self.instances[instance.ref] = {entity.name: entity.params for entity in entities}
        self.semantics = dict(parts["ENVIRONMENT"] for parts in self.instances.values() if "ENVIRONMENT" in parts)

    def stored(self, reference: str) -> float:
        measures = (p for params in self.instances[reference].values() for p in params if p21.is_typed_parameter(p))
        return float(next(measures).param)

    def value(self, reference: str) -> float:
        if reference in self.semantics:
            (holder,) = self.instances[self.semantics[reference]]["VARIABLE_EXPRESSION"]
            (item,) = self.instances[holder]["REPRESENTATION"][1]
            return self.stored(item)
        parts = self.instances[reference]
        for name in parts.keys() & OPERATORS.keys():
            holder = next((own for own in parts if own.endswith("_GENERIC_EXPRESSION")), name)
            return float(OPERATORS[name](*map(self.value, references(parts[holder]))))
        for name in ("LITERAL_NUMBER", "INT_LITERAL", "REAL_LITERAL"):
            if name in parts:
                return float(parts[name][0])
        if not any(name.endswith("_GENERIC_EXPRESSION") for name in parts) and "EXPRESSION_EXTENSION_NUMERIC" in parts:
            return self.stored(reference)
        sys.exit(f"{reference} is an expression that this script does not know: {sorted(parts)}")


def check(path: Path) -> int:
    """Gives the number of formulas that were computed."""
    file = File(path)
    written = sum(line.startswith("#") for line in path.read_text(encoding="ascii").splitlines())
    if len(file.instances) != written:
        sys.exit(f"{path.name}: {len(file.instances)} of {written} instances were read")
    used = {found for parts in file.instances.values() for found in references(tuple(parts.values()))}
    if dangling := used - file.instances.keys():
        sys.exit(f"{path.name}: there is no {min(dangling)}")
    both = {"EXPRESSION_EXTENSION_NUMERIC", "REPRESENTATION_ITEM"}
    roots = [reference for reference, parts in file.instances.items() if both <= parts.keys()]
    for root in roots:
        if not math.isclose(file.value(root), file.stored(root), rel_tol=1e-12):
            sys.exit(f"{path.name}: {root} gives {file.value(root)}, but holds {file.stored(root)}")
    return len(roots)


def main(binary: str) -> None:
    files = formulas = 0
    with tempfile.TemporaryDirectory() as folder:
        for catalog in CATALOGS:
            for schema in ("ap236", "ap242"):
                path = Path(folder) / f"{catalog.stem}-{schema}.stp"
                command = [binary, "export", str(catalog), "--schema", schema, "-o", str(path)]
                done = subprocess.run(command, capture_output=True, text=True, check=False)
                if done.returncode:
                    sys.exit(done.stderr)
                files, formulas = files + 1, formulas + check(path)
    if not formulas:
        sys.exit("no formula was written as a tree")
    print(f"steputils read {files} files; {formulas} operator trees give their cached values")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
