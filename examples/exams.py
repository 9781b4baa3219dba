"""Exams get slots, three on each day. First few students should have two on one day, and then few should be late."""

import random
from collections import Counter
from itertools import combinations

import mpbo

EXAMS, DAYS, PERIODS = 9, 4, 3
rng = random.Random(3)
students = [sorted(rng.sample(range(EXAMS), 3)) for _ in range(25)]
shared = Counter(pair for exams in students for pair in combinations(exams, 2))
sizes = Counter(exam for exams in students for exam in exams)

model = mpbo.Model()
slot = model.variables("slot", EXAMS, high=DAYS * PERIODS - 1)
day, period = slot // PERIODS, slot % PERIODS
model.add(mpbo.all_different(slot))
crowded = sum(count * (day[one] == day[other]) for (one, other), count in shared.items())
late = sum(sizes[exam] * (period[exam] == PERIODS - 1) for exam in range(EXAMS))
model.minimize(mpbo.minimized(crowded, tolerance=2), late)

result = mpbo.solve(model, time_limit=60)
print(result.status, result.cost)
for name, level in zip(["crowded", "late"], result.levels, strict=True):
    print(f"{name}: {level.cost}, and at least {level.lower_bound}")
print("days:", day.value(result), "periods:", period.value(result))
