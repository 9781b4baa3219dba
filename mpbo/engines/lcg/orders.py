"""The orders that keep the tasks of a schedule within their resources, however far they shift.

Each task takes its demand over from tasks that have ended before it (Policella, Smith, Cesta and Oddi, 2004).
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mpbo.problem.integer_program import Resource, Scaled
from mpbo.problem.integers import Array, Values
from mpbo.problem.sums import Sums

Order = tuple[int, int, int]  # two columns, and by how much the second is later at least


def kept_orders(resources: Sequence[Resource], centre: Array, is_free: Values) -> tuple[Sums, Array]:
    """Rows `sum <= most` on the tasks that are not free."""
    values, free = centre.tolist(), is_free.tolist()
    orders = sorted({order for resource in resources for order in _handovers(resource, values, free)})
    table = np.array(orders, dtype=np.int64).reshape(-1, 3)
    return Sums(np.full(len(table), 2), table[:, :2].ravel(), np.tile([1, -1], len(table))), -table[:, 2]


def _handovers(resource: Resource, values: list[int], is_free: list[bool]) -> Iterator[Order]:
    def value(part: Scaled) -> int:
        return int(part.factor * values[part.variable] + part.constant)

    kept = (task for task in resource.tasks if not is_free[task.start.variable])
    tasks = [(value(start), value(length), value(demand), start) for start, length, demand in kept]
    unused, holders = value(resource.capacity), list[list[int]]()  # the end, the amount, the column and its distance
    for begin, length, demand, start in sorted(tasks):
        if length <= 0 or demand <= 0:
            continue
        lacking = demand
        # The one that has ended last comes first, since it is the likeliest to come before this task anyway.
        for holder in sorted((holder for holder in holders if holder[0] <= begin), reverse=True):
            if not lacking or (holder[0] < begin and lacking <= unused):
                break
            taken = min(lacking, holder[1])
            holder[1], lacking = holder[1] - taken, lacking - taken
            yield holder[2], start.variable, holder[3] - start.constant
        unused -= lacking
        holders = [holder for holder in holders if holder[1]]
        holders.append([begin + length, demand, start.variable, start.constant + length])
