"""Local search: its running scores against a fresh count, and its models against enumeration."""

import random

import numpy as np
import pytest
from harness import Bench, Finished, as_values, reduce
from reference import random_case, random_cover

from mpbo.engines import violations
from mpbo.engines.mip.safety import safe_rows


@pytest.mark.parametrize("most_listed", [0, 600])
def test_scores_are_what_a_flip_would_gain(most_listed, monkeypatch):
    monkeypatch.setattr(violations, "MOST_LISTED_TERMS", most_listed)
    for seed in range(40):
        rng, program = random.Random(seed), reduce(random_cover(seed).text, False).program
        rows = safe_rows(program.rows).sides()
        state, stresses = violations.Violations(rows, program.variables), np.ones(len(rows))
        state.reset(as_values([rng.random() < 0.5 for _ in range(program.variables)]))
        for _ in range(20):
            state.flip(rng.randint(1, program.variables))
            stresses[row := rng.randrange(len(rows))] += 1
            state.stress(np.array([row]))
        flips = np.eye(program.variables + 1, dtype=bool)  # the first flips no variable
        shortfalls = np.array([np.maximum(rows.low - rows.sums.evaluate(state.values ^ flip), 0) for flip in flips])
        penalties = shortfalls @ (stresses * rows.sums.lengths / rows.sums.totals)
        assert state.violated == set(np.flatnonzero(shortfalls[0])), seed
        assert state.scores == pytest.approx(penalties[0] - penalties, abs=1e-6), seed


class ShortBench(Bench):
    """The engine proves nothing, so it is stopped after some hundred steps."""

    looks = 0

    def receive(self, wait_for_one):
        self.looks += 1
        if self.looks > 8:
            raise Finished
        return super().receive(wait_for_one)


def test_it_reports_only_models_and_mostly_the_best():
    hits = 0
    for seed in range(60):
        case = random_cover(seed, 9) if seed % 2 else random_case(seed)
        _, cost = ShortBench(reduce(case.text, False), engines="walk", seed=seed).run()
        assert cost is None or cost in case.models.values(), seed
        hits += cost == case.answer[1]
    assert hits >= 45
