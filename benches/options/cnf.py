"""Encodes a catalog's rules as clauses, for those whose rules are clauses over flags or ask whether a row exists.

A flag is one variable, and any other input has one for each value. A lookup is its reduced decision diagram, with
clauses on which unit propagation removes every value without a row. All further variables are defined by the inputs,
so the formula has as many models as the product has variants.
"""

import csv
import re
from collections import defaultdict
from itertools import combinations
from pathlib import Path

Row = tuple[str, ...]


class UnsupportedError(Exception):
    pass


def cells(text: str) -> Row:
    return tuple(cell.strip().strip("'") for cell in text.split(","))


class Formula:
    def __init__(self, path: Path) -> None:
        self.variables = 0
        self.clauses: list[list[int]] = []
        self.literals: dict[str, dict[str, int]] = {}
        text = re.sub(r"(?m)^\s*#.*", "", path.read_text())
        lookups = {
            name: [cells(row) for row in re.findall(r"\((.*?)\)", body)]
            for name, body in re.findall(r"lookup (\w+) \([^)]*\) \{(.*?)\}", text, re.DOTALL)
        }
        for name, file in re.findall(r"lookup (\w+) \([^)]*\) from '(.*?)'", text):
            lookups[name] = [tuple(row) for row in csv.reader((path.parent / file).read_text().splitlines()[1:])]
        for name, kind in re.findall(r"(?m)^\s*input (\w+): (.*)", text):
            self.add_input(name, kind)
        for rule in re.findall(r"(?m)^\s*require (.*?)(?: else '.*')?$", text):
            if found := re.fullmatch(r"exists\((\w+)\[([\w, ]*)\]\)", rule):
                self.add_table(cells(found[2]), lookups[found[1]])
            elif found := re.fullmatch(r"not exists\((\w+)\[([\w, ]*)\]\)", rule):
                for row in lookups[found[1]]:
                    chosen = [
                        self.literals[name].get(cell, 0) for name, cell in zip(cells(found[2]), row, strict=False)
                    ]
                    self.clauses += [[-literal for literal in chosen]] if all(chosen) else []
            else:
                self.clauses.append([self.literal(term) for term in rule.split(" or ")])

    def new(self) -> int:
        self.variables += 1
        return self.variables

    def literal(self, term: str) -> int:
        name = term.removeprefix("not ")
        if "true" not in self.literals.get(name, {}):
            raise UnsupportedError(term)
        return self.literals[name]["true" if name == term else "false"]

    def add_input(self, name: str, kind: str) -> None:
        if kind == "boolean":
            flag = self.new()
            self.literals[name] = {"false": -flag, "true": flag}
            return
        if listed := re.fullmatch(r"\w+ of \((.*)\)", kind):
            values = cells(listed[1])
        elif ends := re.fullmatch(r"integer from (-?\d+) to (-?\d+)(?: step 1)?", kind):
            values = tuple(map(str, range(int(ends[1]), int(ends[2]) + 1)))
        else:
            raise UnsupportedError(kind)
        own = self.literals[name] = {value: self.new() for value in values}
        self.clauses += [list(own.values()), *([-a, -b] for a, b in combinations(own.values(), 2))]

    def add_table(self, names: Row, rows: list[Row]) -> None:
        domains = [self.literals[name] for name in names]
        nodes: dict[tuple[int, frozenset[tuple[int, int]]], int] = {}
        ways_in: defaultdict[int, list[int]] = defaultdict(list)
        supports: defaultdict[int, list[int]] = defaultdict(list)

        def node(level: int, own: list[Row]) -> int:
            if level == len(names):
                return 0
            by_value = defaultdict(list)
            for row in own:
                by_value[domains[level][row[level]]].append(row)
            key = (level, frozenset((value, node(level + 1, rest)) for value, rest in by_value.items()))
            if key not in nodes:
                nodes[key] = self.new()
                self.add_edges(nodes[key], key[1], ways_in, supports)
            return nodes[key]

        root = node(0, [row for row in rows if all(cell in own for cell, own in zip(row, domains, strict=False))])
        self.clauses += [[root], *([-child, *edges] for child, edges in ways_in.items() if child)]
        self.clauses += [[-value, *supports[value]] for own in domains for value in own.values()]

    def add_edges(
        self,
        node: int,
        children: frozenset[tuple[int, int]],
        ways_in: dict[int, list[int]],
        supports: dict[int, list[int]],
    ) -> None:
        by_child = defaultdict(list)
        ways_out: list[int] = []
        for value, child in sorted(children):
            by_child[child].append(value)
        for child, values in by_child.items():
            edge = self.new()
            self.clauses += [[-edge, node], [-edge, *values], *([-node, -value, edge] for value in values)]
            self.clauses += [[-edge, child]] if child else []
            for edges in (ways_out, ways_in[child], *(supports[value] for value in values)):
                edges.append(edge)
        self.clauses.append([-node, *ways_out])
