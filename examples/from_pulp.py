"""A workshop's week, stated in PuLP. Only the last call names mpbo."""

import pulp

import mpbo

PROFIT = {"chair": 20, "table": 65.5, "shelf": 31.25}
HOURS = {"chair": 2, "table": 4.5, "shelf": 2.25}
WOOD = {"chair": 0.1, "table": 0.7, "shelf": 0.3}

problem = pulp.LpProblem("workshop", pulp.LpMaximize)
made = {item: pulp.LpVariable(item, lowBound=0, cat="Integer") for item in PROFIT}
problem += pulp.lpSum(PROFIT[item] * made[item] for item in made)
problem += pulp.lpSum(HOURS[item] * made[item] for item in made) <= 100, "hours"
problem += pulp.lpSum(WOOD[item] * made[item] for item in made) <= 11.5, "wood"
problem += made["chair"] >= 4 * made["table"], "seating"

solver = mpbo.PulpSolver(timeLimit=60)
problem.solve(solver)
print(solver.result.status, pulp.value(problem.objective))
print({item: variable.value() for item, variable in made.items()})
