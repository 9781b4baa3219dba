"""Folds the bits of each integer back into one column, for the linear relaxation.

It takes the rows from before presolve, which treats each bit by itself. They are also those that a proof cites.
"""

import numpy as np

from mpbo.problem.integers import Array, Values, exact_array, multiplied, renamed
from mpbo.problem.program import Folding, Program, Rows
from mpbo.problem.sums import Sums
from mpbo.reduce.step import TRUE

LARGEST_TOTAL = 2**58  # of a row or the objective; the kernel's relaxation counts in 64 bits
LARGEST_RANGE = 2**44  # floats must tell the values of a column apart


def folding(spelled: Program, numbers: Sums, is_implied: Values, images: Array, variables: int) -> Folding | None:
    """`numbers` has the bits of each integer in `spelled`, lowest first. `images` leads from there to the program."""
    codes, bases = _renamed(numbers, images)
    is_wide = (codes.lengths > 1) & (numbers.totals <= LARGEST_RANGE)
    if not is_wide.any():
        return None
    numbers, codes, bases = numbers.select(is_wide), codes.select(is_wide), bases[is_wide]
    given = (spelled.statement.rows if spelled.statement else spelled.rows).clipped()
    columns = _Columns(numbers, spelled.variables)
    is_mixed = given.sums.per_row(columns.is_bit[np.abs(given.sums.literals)], np.logical_or)
    rows, objective = given.select(is_mixed), spelled.objective
    if max(rows.sums.totals.max(initial=0), objective.largest - objective.offset) > LARGEST_TOTAL:
        return None
    sums = columns.folded(rows.sums)
    if not _are_equal(columns.unfolded(sums), rows.sums):
        return None
    steps = codes.per_row(codes.coefficients, np.gcd)
    codes = codes.weighted(codes.coefficients // steps[codes.owners])
    paid = columns.folded(Sums(np.array([len(objective)]), objective.literals, objective.weights))
    costs = np.zeros(spelled.variables + 1 + len(codes), dtype=np.int64)
    costs[np.abs(paid.literals)] = paid.coefficients * np.sign(paid.literals)
    is_hidden = np.isin(np.arange(variables + 1), np.abs(codes.literals))
    is_hidden[np.abs(images[~columns.is_bit & (np.abs(images) != TRUE)])] = False
    wide = Sums(np.ones_like(steps), variables + 1 + np.arange(len(codes)), steps)
    own, constants = _renamed(_identity(spelled.variables), images)
    totals = np.append(np.ones(spelled.variables + 1, dtype=np.int64), numbers.totals)
    sums, shifts = _substituted(sums, Sums.stack([own, wide]), np.append(constants, bases), totals)
    sums, flips = _with_positive_coefficients(sums, np.append(np.ones(variables + 1, dtype=np.int64), codes.totals))
    rows = Rows(sums, *(exact_array(side - shifts - flips) for side in (rows.low, rows.high)))
    cited = spelled.statement.numbers[is_mixed] if spelled.statement else steps[:0]
    return Folding(codes, is_implied[is_wide], costs[spelled.variables + 1 :] * steps, rows, cited, is_hidden)


class _Columns:
    """The wide integers of a program, numbered after its variables."""

    def __init__(self, numbers: Sums, variables: int) -> None:
        self._table = Sums.stack([_identity(variables), numbers])
        self.is_bit = np.isin(np.arange(variables + 1), numbers.literals)
        self._images = np.where(self.is_bit, 0, np.arange(variables + 1))
        self._images[numbers.literals[numbers.starts[:-1]]] = variables + 1 + np.arange(len(numbers))

    def folded(self, sums: Sums) -> Sums:
        """The lowest bit speaks for its column."""
        literals = renamed(sums.literals, self._images)
        return Sums(sums.lengths, literals, sums.coefficients).keep_terms(literals != 0)

    def unfolded(self, sums: Sums) -> Sums:
        bits = self._table.take(np.abs(sums.literals)).negate(sums.literals < 0).times(sums.coefficients)
        return Sums(sums.per_row(bits.lengths), bits.literals, bits.coefficients)


def _identity(variables: int) -> Sums:
    return Sums.of_table(np.arange(variables + 1)[:, None])


def _are_equal(ones: Sums, others: Sums) -> bool:
    ones, others = ones.merged()[0], others.merged()[0]
    return all(
        np.array_equal(getattr(ones, part), getattr(others, part)) for part in ("lengths", "literals", "coefficients")
    )


def _renamed(sums: Sums, images: Array) -> tuple[Sums, Array]:
    """In normal form, and the constants that this leaves."""
    sums = Sums(sums.lengths, renamed(sums.literals, images), sums.coefficients)
    merged, constants = sums.keep_terms(np.abs(sums.literals) != TRUE).merged()
    return merged, constants + sums.per_row(sums.coefficients * (sums.literals == TRUE))


def _substituted(sums: Sums, table: Sums, constants: Array, totals: Array) -> tuple[Sums, Array]:
    """Each column is its constant plus its row of the table, and a negation is what that lacks of its total."""
    columns, is_negated = np.abs(sums.literals), sums.literals < 0
    terms = table.take(columns).times(np.where(is_negated, -sums.coefficients, sums.coefficients))
    left = multiplied(sums.coefficients, np.where(is_negated, totals[columns] - constants[columns], constants[columns]))
    return Sums(sums.per_row(terms.lengths), terms.literals, terms.coefficients), sums.per_row(left)


def _with_positive_coefficients(sums: Sums, totals: Array) -> tuple[Sums, Array]:
    """`merged` takes each negation for that of a 0-1 variable. The given ones are no more than that."""
    merged, constants = sums.merged()
    further = multiplied(merged.coefficients, (totals[np.abs(merged.literals)] - 1) * (merged.literals < 0))
    return merged, constants - merged.per_row(further)
