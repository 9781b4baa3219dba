"""A scenario study: which depots should we open, if the demand turns out otherwise than we think?

`python scenarios.py` uses the cores of this machine, and `mpirun -n 49 python scenarios.py` those of a cluster.
"""

import random
from collections import Counter

import mpbo

RENT = {"north": 95, "east": 70, "south": 110, "west": 60, "centre": 140}
ROOM = {"north": 60, "east": 40, "south": 70, "west": 35, "centre": 90}
SHOPS, SCENARIOS = range(12), range(40)


def distance(depot, shop):
    return 1 + (7 * len(depot) + ord(depot[0]) * (shop + 3)) % 9


def plan(scenario):
    rng, model = random.Random(scenario), mpbo.Model()
    demand = [rng.randint(4, 16) for _ in SHOPS]
    is_open = model.variables("open", RENT)
    serves = model.variables("serves", [(depot, shop) for depot in RENT for shop in SHOPS])
    model.add(sum(serves[depot, shop] for depot in RENT) == 1 for shop in SHOPS)
    for depot in RENT:
        model.add(sum(demand[shop] * serves[depot, shop] for shop in SHOPS) <= ROOM[depot] * is_open[depot])
    driving = sum(distance(depot, shop) * demand[shop] * serves[depot, shop] for depot, shop in serves)
    model.minimize(driving + sum(RENT[depot] * is_open[depot] for depot in RENT))
    return model


if __name__ == "__main__":
    costs, opened = [], Counter()
    for result in mpbo.solve_all(map(plan, SCENARIOS), time_limit=60):
        costs.append(result.cost)
        opened.update(depot for depot in RENT if result.model[f"open[{depot}]"])
    if costs:  # under mpirun, only rank 0 gets the results
        print(f"{len(costs)} scenarios cost from {min(costs)} to {max(costs)}")
        for depot, count in opened.most_common():
            print(f"{depot} is open in {count}")
