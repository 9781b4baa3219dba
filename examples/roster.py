"""A week's roster for a ward: hard rules of the contract, soft wishes with weights, and fairness to break ties."""

import mpbo

NURSES = ["senior1", "senior2", "nurse1", "nurse2", "trainee"]
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
SHIFTS, NEEDED = ["day", "night"], [2, 1]
DAY, NIGHT, TRAINEE = 0, 1, NURSES.index("trainee")
DAYS_OFF = {("senior1", "Sat"): 5, ("senior2", "Sat"): 3, ("nurse1", "Mon"): 2, ("trainee", "Wed"): 4}

model = mpbo.Model()
works = model.variables("works", len(NURSES), len(DAYS), len(SHIFTS))
longest_week = model.integer("longest week", 0, 5)

model.add(works.sum(axis=0) == NEEDED, name="cover")
model.add(works[0, :, DAY] | works[1, :, DAY], name="a senior by day")
model.add(~works[TRAINEE, :, NIGHT], name="no trainee by night")
model.add(works.sum(axis=2) <= 1, name="one shift a day")
model.add(~(works[:, :-1, NIGHT] & works[:, 1:, DAY]), name="rest")
model.add(works.sum(axis=(1, 2)) <= longest_week, name="week")

model.add(works[:, :, NIGHT].sum(axis=1) <= 1, weight=1)
for (nurse, day), weight in DAYS_OFF.items():
    model.add(works[NURSES.index(nurse), DAYS.index(day)].sum() == 0, weight=weight)
model.minimize(0, longest_week)  # the wishes' weights join the first objective

result = mpbo.solve(model, workers=2, time_limit=60)
print(result.status, result.cost)
print(" " * 8, *(f"{day:5}" for day in DAYS))
for nurse, week in zip(NURSES, works.value(result), strict=True):
    print(f"{nurse:8}", *(f"{SHIFTS[day.argmax()] if day.any() else '-':5}" for day in week))

model.add(works[:2, DAYS.index("Sun")].sum() == 0, name="both seniors off on Sunday")
print("Cannot be granted:", *mpbo.explain(model).names, sep="\n  ")
