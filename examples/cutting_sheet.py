"""Rectangles are cut from a strip, which should be as short as it can. Each may be turned."""

import numpy as np

import mpbo

HEIGHT = 9
sides = np.array([(7, 3), (6, 4), (5, 5), (8, 2), (4, 3), (4, 4), (5, 2), (3, 3), (6, 1)])
longest = int(sides.max(axis=1).sum())

model = mpbo.Model()
left, bottom = model.variables("left", len(sides), high=longest), model.variables("bottom", len(sides), high=HEIGHT)
is_turned, length = model.variables("turned", len(sides)), model.integer("length", 0, longest)
width = sides[:, 0] + (sides[:, 1] - sides[:, 0]) * is_turned
height = sides.sum(axis=1) - width
model.add([left + width <= length, bottom + height <= HEIGHT])
model.add(mpbo.no_overlap_2d(left, width, bottom, height))
model.add(HEIGHT * length >= sides.prod(axis=1).sum())
model.minimize(length)

result = mpbo.solve(model, time_limit=60)
print(result.status, result.cost)
sheet = np.full((HEIGHT, result.cost), ".")
for letter, x, y, across, up in zip(
    "ABCDEFGHI", *(one.value(result) for one in (left, bottom, width, height)), strict=True
):
    sheet[y : y + up, x : x + across] = letter
print(*map("".join, sheet), sep="\n")
