"""The values that the objective can take, in order: its subset sums, or a superset where they cost too much."""

from bisect import bisect_right
from collections import Counter
from itertools import accumulate
from math import gcd

import numpy as np

from mpbo.problem.integers import exact_array

BITSET_BITS = 1 << 21
BITSET_WORK = 1 << 29  # bits shifted in all
RUN_WORK = 20_000  # runs merged in all
FEWEST_RUNS = 16


class Attainable:
    """Numbers the values from 0 up.

    Weights fall into levels, each with a gcd above the sum of all lighter weights. A value is then one
    subset sum of each level, and its number is a mixed-radix numeral with a digit for each level.
    """

    def __init__(self, weights: list[int], offset: int = 0) -> None:
        self._offset = offset
        self._levels = [_Level(level) for level in _separate(Counter(weights))]
        self._places, self.count = [], 1
        for level in self._levels:
            self._places.append(self.count)
            self.count *= level.count

    def below(self, bound: int) -> int:
        """How many values are below the bound."""
        rest, number = bound - self._offset, 0
        for level, place in zip(reversed(self._levels), reversed(self._places), strict=True):
            quotient, rest = divmod(rest, level.unit)
            digit = level.below(quotient)
            number += digit * place
            if level.below(quotient + 1) == digit:
                return number
        return number + (rest > 0)

    def value(self, number: int) -> int:
        """The value with that number. One past the last is one above the largest value (soundness rule 3)."""
        if number >= self.count:
            return self.value(self.count - 1) + 1
        pairs = zip(self._levels, self._places, strict=True)
        return self._offset + sum(level.unit * level.value(number // place % level.count) for level, place in pairs)

    def common_part(self, low: int, high: int) -> int:
        """What the heaviest levels add, as far as all values from `low` to below `high` agree in them."""
        first, last = self.below(low), self.below(high) - 1
        place = next((place for place in self._places[1:] if first // place == last // place), self.count)
        return self.value(first // place * place)

    def at_least(self, bound: int) -> int:
        return max(bound, self.value(self.below(bound)))


class _Level:
    """Subset sums, divided by their gcd, as runs of consecutive integers."""

    def __init__(self, counts: list[tuple[int, int]]) -> None:
        self.unit = gcd(*(weight for weight, _ in counts))
        items = sorted(weight // self.unit * size for weight, count in counts for size in _binary_parts(count))
        self._firsts, lasts = _runs(items)
        sizes = (last - first + 1 for first, last in zip(self._firsts, lasts, strict=True))
        self._before = [0, *accumulate(sizes)]
        self.count = self._before[-1]

    def below(self, bound: int) -> int:
        run = bisect_right(self._firsts, bound) - 1
        return 0 if run < 0 else min(self._before[run] + bound - self._firsts[run], self._before[run + 1])

    def value(self, number: int) -> int:
        run = bisect_right(self._before, number) - 1
        return self._firsts[run] + number - self._before[run]


def _separate(counts: Counter[int]) -> list[list[tuple[int, int]]]:
    rising = sorted(counts.items())
    divisors = list(accumulate((weight for weight, _ in reversed(rising)), gcd))[::-1]
    levels: list[list[tuple[int, int]]] = []
    lighter = 0
    for (weight, count), divisor in zip(rising, divisors, strict=True):
        if divisor > lighter:
            levels.append([])
        levels[-1].append((weight, count))
        lighter += weight * count
    return levels


def _binary_parts(count: int) -> list[int]:
    """1, 2, 4, ... and a rest, whose subset sums are 0..count."""
    powers = [1 << bit for bit in range((count + 1).bit_length() - 1)]
    return powers + [count - sum(powers)] * (count > sum(powers))


def _runs(items: list[int]) -> tuple[list[int], list[int]]:
    total = sum(items)
    if all(item <= before + 1 for item, before in zip(items, accumulate(items, initial=0), strict=False)):
        return [0], [total]
    if total <= BITSET_BITS and total * len(items) <= BITSET_WORK:
        return _runs_by_bitset(items, total)
    most = RUN_WORK // len(items)
    return _runs_by_merging(items, most) if most >= FEWEST_RUNS else ([0], [total])


def _runs_by_bitset(items: list[int], total: int) -> tuple[list[int], list[int]]:
    reached = 1
    for item in items:
        reached |= reached << item
    changes = np.frombuffer((reached ^ reached << 1).to_bytes(total // 8 + 2, "little"), np.uint8)
    edges = np.flatnonzero(np.unpackbits(changes, bitorder="little"))
    return edges[::2].tolist(), (edges[1::2] - 1).tolist()


def _runs_by_merging(items: list[int], most: int) -> tuple[list[int], list[int]]:
    """Exact while there are few runs. After that, only the widest gaps are kept."""
    firsts = lasts = np.zeros(1, dtype=exact_array(items).dtype)
    for item in items:
        # Sorting both ends on their own keeps the union of the runs.
        firsts = np.sort(np.concatenate([firsts, firsts + item]), kind="stable")
        lasts = np.sort(np.concatenate([lasts, lasts + item]), kind="stable")
        widths = firsts[1:] - lasts[:-1]
        gaps = np.flatnonzero(widths > 1)
        if len(gaps) >= 2 * most:
            gaps = np.sort(gaps[np.argsort(widths[gaps])[-most // 2 :]])
        firsts, lasts = firsts[np.concatenate([[0], gaps + 1])], lasts[np.concatenate([gaps, [-1]])]
    return firsts.tolist(), lasts.tolist()
