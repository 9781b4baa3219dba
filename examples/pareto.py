"""A Pareto front: the choices of projects in which more profit would mean more risk."""

import random

import mpbo

draw = random.Random(1).randint
PROJECTS = [(draw(5, 40), draw(5, 60), draw(1, 9)) for _ in range(20)]  # the price, the profit and the risk of each
BUDGET = 160


def front():
    model = mpbo.Model()
    chosen = model.variables("chosen", len(PROJECTS))
    price, profit, risk = (chosen @ column for column in zip(*PROJECTS, strict=True))
    model.add(price <= BUDGET)
    model.maximize(profit, mpbo.minimized(risk))
    return sorted((tuple(level.cost for level in point.levels) for point in mpbo.pareto(model)), reverse=True)


if __name__ == "__main__":
    points = front()
    print(f"the front has {len(points)} points")
    for profit, risk in points:
        print(f"profit {profit} at risk {risk}")
