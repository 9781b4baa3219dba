"""Small integer and mixed programs as LP files, whose relaxations need cuts and branches."""

import random


def _text(costs, rows, bounds, integers):
    parts = ["Minimize", _sum(costs), "Subject To", *rows, "Bounds", *bounds, "General", *integers, "End"]
    return "\n".join(parts) + "\n"


def _sum(terms):
    return " ".join(f"{factor:+} {name}" for name, factor in terms.items())


def lots(seed, periods=6):
    """Production with a cost for each set-up, and stock. Its big-M terms are far too large."""
    rng, costs, rows = random.Random(seed), {}, []
    for t in range(periods):
        costs |= {f"x{t}": rng.randint(1, 4), f"s{t}": rng.randint(1, 2), f"y{t}": rng.randint(20, 90)}
        rows += [f"x{t} - s{t} {f'+ s{t - 1}' * (t > 0)} = {rng.randint(3, 25)}", f"x{t} - 1000 y{t} <= 0"]
    bounds = [f"{name}{t} <= {most}" for t in range(periods) for name, most in zip("xsy", (45, 70, 1), strict=True)]
    return _text(costs, rows, bounds, [f"y{t}" for t in range(periods)])


def transport(seed, size=3):
    """Flows with a fixed charge on each arc."""
    rng, costs, rows = random.Random(seed), {}, []
    arcs = [f"{source}_{sink}" for source in range(size) for sink in range(size)]
    for arc in arcs:
        costs |= {f"x{arc}": rng.randint(0, 3), f"y{arc}": rng.randint(10, 40)}
        rows.append(f"x{arc} - {rng.randint(8, 20)} y{arc} <= 0")
    for node in range(size):
        rows.append(f"{' + '.join(f'x{node}_{other}' for other in range(size))} <= {rng.randint(14, 30)}")
        rows.append(f"{' + '.join(f'x{other}_{node}' for other in range(size))} = {rng.randint(5, 19)}")
    return _text(costs, rows, [f"y{arc} <= 1" for arc in arcs], [f"y{arc}" for arc in arcs])


def portions(seed, size=6):
    """General integers in dense rows."""
    rng, names = random.Random(seed), [f"n{number}" for number in range(size)]
    planted, rows = {name: rng.randint(-2, 9) for name in names}, []
    for relation in rng.choices([">=", ">=", "<=", "="], k=4):
        terms = {name: rng.choice([-1, 1, 1]) * rng.randint(2, 40) for name in rng.sample(names, size - 1)}
        room = {">=": -1, "<=": 1, "=": 0}[relation] * rng.randint(0, 60)
        rows.append(f"{_sum(terms)} {relation} {sum(terms[name] * planted[name] for name in terms) + room}")
    bounds = [f"{rng.randint(-9, -2)} <= {name} <= {rng.randint(9, 40)}" for name in names]
    return _text({name: rng.choice([-1, 1]) * rng.randint(1, 30) for name in names}, rows, bounds, names)


FAMILIES = lots, transport, portions
