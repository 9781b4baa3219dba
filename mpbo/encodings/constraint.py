"""Picks an encoding for one constraint, and writes it."""

from contextlib import suppress
from itertools import chain, combinations
from math import gcd
from typing import NamedTuple

from mpbo.encodings.adder import Adder
from mpbo.encodings.bdd import most_nodes
from mpbo.encodings.cardinality import at_most_k, at_most_one
from mpbo.encodings.choice import ENCODERS, Choice
from mpbo.encodings.cnf import Bound, Cnf, OverBudget, Terms

# Clauses allowed for each one-bit of the coefficients. MiniSat+ allows a BDD 3 nodes and sorters 20
# comparators, which here are 6 and 120 clauses. Where the whole problem is small, more is affordable.
LEAST_ALLOWANCE = 6
SORTER_ALLOWANCE = 120
SEQUENTIAL_UP_TO = 4
HOPELESS = 1.5  # estimated nodes for each clause of the budget; a node takes two, but the estimate is high
DIRECT_UP_TO = 6  # terms


class Allowance(NamedTuple):
    bdd: int
    sorter: int


class _AdderIsBetter(OverBudget):
    """The automatic choice has tried the others."""


def encode_row(cnf: Cnf, terms: Terms, low: int, high: int, choice: Choice, clauses_per_bit: int) -> None:
    """low <= sum <= high. Raises OverBudget only for a forced encoding, under a budget of the caller's."""
    total = sum(weight for weight, _ in terms)
    # BDDs and sorters see one side at a time. On a narrow range, an adder's parities do far better.
    is_equation = high < total and high - low < max(weight for weight, _ in terms) // 2
    allowance = Allowance(clauses_per_bit, min(SORTER_ALLOWANCE, 6 * clauses_per_bit))
    if is_equation:
        allowance = Allowance(LEAST_ALLOWANCE, 0)
    if choice.weighted != "adder" or high == total:
        try:
            with cnf.budget(float("inf")):
                _at_least(cnf, terms, low, choice, allowance)
                _at_least(cnf, [(weight, -literal) for weight, literal in terms], total - high, choice, allowance)
                return
        except _AdderIsBetter:
            pass
    adder = Adder(cnf, terms, total - 1)  # one network serves both sides
    _enforce(cnf, adder.at_least(low))
    _enforce(cnf, adder.at_most(high))


def _at_least(cnf: Cnf, terms: Terms, degree: int, choice: Choice, allowance: Allowance) -> None:
    if degree <= 0:
        return
    sufficient = [literal for weight, literal in terms if weight >= degree]
    rest = [term for term in terms if term[0] < degree]
    if sum(weight for weight, _ in rest) < degree:
        cnf.clauses.append(sufficient)
        return
    if len(sufficient) > 1:  # split the clause off
        either = cnf.new_variable()
        cnf.clauses.append([-either, *sufficient])
        sufficient = [either]
    terms = rest + [(degree, literal) for literal in sufficient]
    divisor = gcd(*(weight for weight, _ in terms))
    missed = [(weight // divisor, -literal) for weight, literal in terms]
    _at_most(cnf, missed, (sum(weight for weight, _ in terms) - degree) // divisor, choice, allowance)


def _at_most(cnf: Cnf, terms: Terms, bound: int, choice: Choice, allowance: Allowance) -> None:
    literals = [literal for _, literal in terms]
    counts = all(weight == 1 for weight, _ in terms)
    if bound == 0:
        cnf.clauses += [[-literal] for literal in literals]
    elif counts and choice.at_most_k == "native":
        cnf.native.append((literals, bound))
    elif counts and bound == 1:
        at_most_one(cnf, literals, choice.at_most_one)
    elif counts and choice.at_most_k != "auto":
        at_most_k(cnf, literals, bound, choice.at_most_k)
    elif choice.weighted != "auto":
        _enforce(cnf, ENCODERS[choice.weighted](cnf, terms, bound).at_most(bound))
    elif len(terms) <= DIRECT_UP_TO and len(covers := _minimal_covers(terms, bound)) <= 2 * len(terms):
        cnf.clauses += [[-literal for _, literal in cover] for cover in covers]
    else:
        _at_most_by_size(cnf, terms, bound, counts, allowance)


def _minimal_covers(terms: Terms, bound: int) -> list[tuple[tuple[int, int], ...]]:
    """The sets that are too heavy, but not without any one member. Forbidding them needs no new variable."""
    subsets = chain.from_iterable(combinations(terms, size) for size in range(1, len(terms) + 1))
    return [subset for subset in subsets if bound < sum(weight for weight, _ in subset) <= bound + min(subset)[0]]


def _at_most_by_size(cnf: Cnf, terms: Terms, bound: int, counts: bool, allowance: Allowance) -> None:
    one_bits = sum(weight.bit_count() for weight, _ in terms)
    budget = max(allowance.bdd, 3 * SEQUENTIAL_UP_TO * counts) * one_bits
    if min(bound, len(terms) - bound) <= SEQUENTIAL_UP_TO if counts else most_nodes(terms, bound) <= HOPELESS * budget:
        with suppress(OverBudget), cnf.budget(budget):
            _enforce(cnf, ENCODERS["bdd"](cnf, terms, bound).at_most(bound))
            return
    with suppress(OverBudget), cnf.budget(allowance.sorter * one_bits):
        _enforce(cnf, ENCODERS["sorter"](cnf, terms, bound).at_most(bound))
        return
    raise _AdderIsBetter


def _enforce(cnf: Cnf, bound: Bound) -> None:
    cnf.clauses += [[literal] for literal in bound.firm + bound.passing]
