"""A project whose tasks share workers and cranes, and a Gantt chart of its shortest schedule."""

import mpbo

CAPACITIES = {"workers": 8, "cranes": 2}
TASKS = {  # the days, the workers, the cranes, and the tasks that must have ended
    "excavation": (4, 4, 1, []),
    "foundation": (5, 5, 1, ["excavation"]),
    "drains": (3, 3, 1, ["excavation"]),
    "walls": (8, 5, 1, ["foundation"]),
    "garage": (6, 3, 1, ["foundation"]),
    "roof": (4, 4, 2, ["walls"]),
    "windows": (3, 2, 1, ["walls"]),
    "plumbing": (6, 3, 0, ["walls", "drains"]),
    "wiring": (5, 3, 0, ["walls"]),
    "plaster": (4, 4, 0, ["roof", "plumbing", "wiring"]),
    "garden": (5, 3, 1, ["garage", "drains"]),
    "painting": (3, 5, 0, ["plaster", "windows"]),
}
days = {task: own[0] for task, own in TASKS.items()}

model = mpbo.Model()
start = model.variables("start", TASKS, high=sum(days.values()))
end = start + days
for task, (*_, earlier) in TASKS.items():
    model.add(end[other] <= start[task] for other in earlier)
for place, (resource, capacity) in enumerate(CAPACITIES.items(), 1):
    demands = {task: own[place] for task, own in TASKS.items()}
    model.add(mpbo.cumulative(start, days, demands, capacity), name=resource)
model.minimize(mpbo.maximum(end))

result = mpbo.solve(model, time_limit=60)
print(result.status, result.cost)
print(" " * 11, *(f"{day:<4}" for day in range(0, result.cost + 1, 5)))
for task, day in sorted(start.value(result).items(), key=lambda pair: pair[1]):
    print(f"{task:11}", "." * day + "#" * days[task] + "." * (result.cost - day - days[task]))
