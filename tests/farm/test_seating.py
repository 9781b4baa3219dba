"""Which problem of a batch has which workers."""

import random

import pytest

from mpbo.farm.batch.seating import Seating, Size
from mpbo.farm.processes.notices import Seat
from mpbo.farm.processes.resources import Allotment

SMALL, LARGE = Size(1, 100), Size(1, 2500)
EACH = Allotment("", frozenset(), 1000, 1.0)


def seating(nodes, here=8):
    return Seating([Seat(number, node, EACH) for number, node in enumerate(nodes)], [EACH] * here)


def shares(given):
    return {problem: [seat.number for seat in seats] for problem, seats in given.items()}


def test_each_starts_on_one_worker_and_the_last_get_the_free_ones():
    farm = seating([0] * 6)
    assert [farm.admit(problem, SMALL).number for problem in range(6)] == list(range(6))
    assert farm.admit(6, SMALL) is None
    for problem in range(4):
        farm.release(problem)
    farm.begin_search(4)
    assert shares(farm.hand_out()) == {4: [0, 1]}  # the others are kept for the one that is still being read
    farm.release(5)
    assert shares(farm.hand_out()) == {4: [2, 3, 5]}


def test_a_large_problem_has_the_memory_of_several_seats_and_may_have_to_wait_for_them():
    farm = seating([0] * 4)
    assert farm.admit(0, LARGE).allotment.megabytes == 3000
    assert farm.admit(1, LARGE) is None
    farm.release(0)
    assert farm.admit(1, Size(10**6, 10**6)).allotment.megabytes == 4000  # alone, it gets all that there is


def test_the_masters_keep_to_the_cores_and_the_memory_of_their_node():
    farm = seating([1] * 8, here=2)
    assert [farm.admit(problem, Size(300, 100)) is not None for problem in range(3)] == [True, True, False]
    farm.begin_search(0)
    farm.begin_search(1)
    assert [farm.admit(problem, Size(300, 100)) is not None for problem in (2, 3)] == [True, False]


@pytest.mark.parametrize("seed", range(20))
def test_no_seat_is_given_twice_or_after_its_node_is_lost(seed):
    rng, nodes, held, lost = random.Random(seed), [0, 0, 0, 1, 1, 2, 2, 2], {}, set()
    farm = seating(nodes)
    for problem in range(60):
        given = {problem: [seat]} if (seat := farm.admit(problem, rng.choice((SMALL, SMALL, LARGE)))) else {}
        assert given or held
        for one, seats in [*given.items(), *(farm.hand_out().items() if rng.random() < 0.3 else ())]:
            assert not {seat.node for seat in seats} & lost
            held[one] = held.get(one, []) + [seat.number for seat in seats]
        numbers = sum(held.values(), [])
        assert len(numbers) == len(set(numbers))
        farm.begin_search(rng.choice(list(held)))
        if rng.random() < 0.6:
            farm.release(ended := rng.choice(list(held)))
            del held[ended]
        if problem == 40:
            lost.add(2)
            farm.lose(2)
