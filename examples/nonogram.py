"""A nonogram: each row and each column lists the lengths of its runs of black cells."""

import mpbo

ROWS = [[2, 2], [4, 4], [9], [9], [7], [5], [3], [1]]
COLUMNS = [[3], [5], [6], [6], [6], [6], [6], [5], [3]]


def has_runs(cells, runs):
    """A state is a place in the shortest line with these runs. A white cell of that may repeat."""
    line = "0" + "".join("1" * run + "0" for run in runs)
    moves = {(place, int(following)): place + 1 for place, following in enumerate(line[1:])}
    moves |= {(place, 0): place for place, cell in enumerate(line) if cell == "0"}
    return mpbo.automaton(cells, 0, moves, [len(line) - 2, len(line) - 1])


model = mpbo.Model()
black = model.variables("black", len(ROWS), len(COLUMNS))
model.add(map(has_runs, black, ROWS))
model.add(map(has_runs, black.T, COLUMNS))

result = mpbo.solve(model)
print(result.status)
for row in black.value(result):
    print("".join(".#"[cell] for cell in row))
