"""Generated configuration models, as catalog text."""

import random
from itertools import combinations


def features(count: int, seed: int) -> str:
    """A feature tree with alternatives, and rules between features that are near each other in it."""
    draw, rules, parents, made = random.Random(seed), ["f0"], [0], 1
    while made < count:
        parent = parents.pop(0)
        children = list(range(made, min(count, made + draw.randint(2, 7))))
        made += len(children)
        parents += children
        rules += [f"f{parent} or not f{child}" for child in children]
        if parent > 20 and draw.random() < 0.6:
            rules.append(" or ".join([f"not f{parent}", *(f"f{child}" for child in children)]))
            rules += [f"not f{a} or not f{b}" for a, b in combinations(children, 2)]
    for _ in range(count // 8):
        own = draw.randrange(count // 4, count - 30)
        rules.append(f"not f{own} or {draw.choice(['', 'not '])}f{own + draw.randint(8, 29)}")
    return product([f"input f{at}: boolean" for at in range(count)], rules)


def tables(count: int, seed: int) -> str:
    """A car: a few main choices, and tables of what each further one may be with them and with its neighbour."""
    draw = random.Random(seed)
    sizes = [9, 5, 12] + [draw.randint(2, 8) for _ in range(count - 3)]
    inputs = [f"input v{at}: integer of ({', '.join(map(str, range(size)))})" for at, size in enumerate(sizes)]
    lookups, rules = [], []
    for at in range(4, count):
        scope = [*draw.sample(range(3), 2), at - 1, at]
        rows: list[tuple[int, ...]] = [()]
        for variable in scope[:-1]:
            rows = [(*row, value) for row in rows for value in range(sizes[variable])]
        rows = [(*row, value) for row in rows for value in range(sizes[at]) if draw.random() < 0.45]
        body = "\n".join(str(row) for row in rows)
        lookups.append(f"lookup t{at} (a: integer, b: integer, c: integer, d: integer) {{\n{body}\n}}\n")
        rules.append(f"exists(t{at}[{', '.join(f'v{variable}' for variable in scope)}])")
    return "".join(lookups) + product(inputs, rules)


def product(inputs: list[str], rules: list[str]) -> str:
    lines = [*inputs, *(f"require {rule}" for rule in rules), "output ok = true"]
    return "product model {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def generated() -> list[tuple[str, str]]:
    return [("features", features(2000, 1)), ("tables", tables(60, 1))]
