"""Each function of linear sums, as a linear sum over helpers."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import ceil, floor

from mpbo.common.errors import UsageError
from mpbo.modelling.algebra.operands import common_step
from mpbo.modelling.expressions import Function, Sum, as_sum
from mpbo.modelling.lowering.helpers import Helpers, Literal, negated, total
from mpbo.problem.integers import Number


def _maximum(helpers: Helpers, operands: Sequence[Sum], is_size: bool = False) -> Literal:
    """It is at least each operand, and at most one that is picked."""
    lows, highs = zip(*map(helpers.span, operands), strict=True)
    low, high = max(lows), max(highs)
    surest = lows.index(low)
    operands = [one for place, one in enumerate(operands) if highs[place] > low or place == surest]
    if len(operands) == 1:
        return operands[0]
    if all(_is_zero_or_one(helpers, one) for one in operands):
        return helpers.truth(total(operands) >= 1)
    top = _number(helpers, Function("max", *operands), max(low, 0) if is_size else low, high, operands)
    for one in operands:
        helpers.define(top >= one)
    if len(operands) == 2:
        is_first = helpers.implying(operands[0] >= operands[1])
        helpers.define(top <= operands[0], is_first)
        helpers.define(top <= operands[1], negated(is_first))
    else:
        helpers.define(total(helpers.implying(top <= one) for one in operands) >= 1)
    return top


def _minimum(helpers: Helpers, operands: Sequence[Sum]) -> Sum:
    return -as_sum(_maximum(helpers, [-one for one in operands]))


def _absolute(helpers: Helpers, operands: Sequence[Sum]) -> Literal:
    """Over continuous variables it is an excess plus a shortfall, since such columns keep a network one."""
    (linear,), (low, high) = operands, helpers.span(operands[0])
    if helpers.is_discrete(linear) or not low < 0 < high:
        return _maximum(helpers, [linear, -linear], is_size=True)
    excess = _number(helpers, Function("max", linear, Sum()), 0, high, operands)
    shortfall = _number(helpers, Function("max", -linear, Sum()), 0, -low, operands)
    is_over = helpers.new("holds", linear >= 0)
    helpers.define(linear == excess - shortfall)
    helpers.define(excess <= high * is_over)
    helpers.define(shortfall <= -low * ~is_over)
    return excess + shortfall


def _parity(helpers: Helpers, operands: Sequence[Sum]) -> Literal:
    """A chain of gates, in the clauses from which presolve recovers parities."""
    is_odd: Literal = False
    for one in (helpers.truth(operand >= 1) for operand in operands):
        if isinstance(one, bool):
            is_odd = negated(is_odd) if one else is_odd
        elif isinstance(is_odd, bool):
            is_odd = ~one if is_odd else one
        else:
            before, is_odd = is_odd, helpers.new("xor", is_odd ^ one)
            for a, b, c in ((before, one, is_odd), (one, is_odd, before), (is_odd, before, one)):
                helpers.define(a + b >= c)
            helpers.define(before + one + is_odd <= 2)
    return is_odd


def _product(helpers: Helpers, operands: Sequence[Sum]) -> Sum:
    """The factor with fewer values is written in binary, and each bit switches the other factor."""
    if not (discrete := [one for one in operands if helpers.is_discrete(one)]):
        raise UsageError("one side of a product must be without continuous variables")
    narrow = min(discrete, key=lambda one: helpers.count(one) or 0)
    other = operands[narrow is operands[0]]
    low, high = helpers.span(narrow)
    step = common_step(helpers.affine(narrow).terms.values())
    rest, steps = (narrow - low) / step, (high - low) // step
    product = low * other
    for power in (1 << place for place in reversed(range(steps.bit_length()))):
        bit = helpers.new("bit", rest >= power) if steps > 1 else as_sum(helpers.truth(rest >= 1))
        rest, product = rest - power * bit, product + step * power * _switched(helpers, bit, other)
    if steps > 1:
        helpers.define(rest == 0)
    corners = [one * end for one in (low, high) for end in helpers.span(other)]
    if helpers.span(product) == (min(corners), max(corners)):
        return product
    bounded = _number(helpers, Function("product", *operands), min(corners), max(corners), [product])
    helpers.define(bounded == product)
    return bounded


def _switched(helpers: Helpers, bit: Sum, linear: Sum) -> Sum:
    """`bit * linear`, by McCormick's four rows, which are the convex hull."""
    low, high = helpers.span(linear)
    if low == high:
        return low * bit
    product = _number(helpers, Function("product", bit, linear), min(low, 0), max(high, 0), [linear])
    helpers.define(product >= low * bit)
    helpers.define(product <= high * bit)
    helpers.define(product <= linear - low * (1 - bit))
    helpers.define(product >= linear - high * (1 - bit))
    return product


def _quotient(helpers: Helpers, operands: Sequence[Sum]) -> Sum:
    """It is rounded down, as in Python."""
    dividend, divisor = operands[0], helpers.affine(operands[1]).constant
    if not helpers.is_discrete(dividend):
        raise UsageError("the left side of `//` and `%` must be without continuous variables")
    low, high = (end // divisor for end in helpers.span(dividend))
    if low == high:
        return as_sum(low)
    if (key := ("quotient", divisor, *map(repr, helpers.affine(dividend)))) not in helpers.shared:
        quotient = helpers.new("quotient", Function("quotient", *operands), low, high)
        helpers.define(divisor * quotient <= dividend)
        helpers.define(divisor * (quotient + 1) > dividend)
        helpers.shared[key] = str(quotient)
    return helpers.variable(helpers.shared[key])


def _remainder(helpers: Helpers, operands: Sequence[Sum]) -> Sum:
    """A helper of its own has the narrow bounds that an index needs."""
    (terms, constant), divisor = helpers.affine(operands[0]), helpers.affine(operands[1]).constant
    rest, step = operands[0] - divisor * _quotient(helpers, operands), common_step([divisor, constant, *terms.values()])
    remainder = _number(helpers, Function("remainder", *operands), 0, divisor - step, operands)
    helpers.define(remainder == rest)
    return remainder


def _element(helpers: Helpers, operands: Sequence[Sum]) -> Sum:
    *entries, index = operands
    (terms, constant), (low, high) = helpers.affine(index), helpers.span(index)
    if not helpers.is_discrete(index) or common_step([constant, *terms.values()]).denominator > 1:
        raise UsageError("the index of an element must be an integer")
    if low < 0 or high >= len(entries):
        raise UsageError(f"the index of an element may be from {low} to {high}, but there are {len(entries)} entries")
    picks = [(as_sum(literal), entries[int(place)]) for place, literal in helpers.values(index).items()]
    lows, highs = zip(*(helpers.span(entry) for _, entry in picks), strict=True)
    least, most = (Sum(zip(ends, (literal for literal, _ in picks), strict=True)) for ends in (lows, highs))
    if lows == highs:
        return least
    picked = _number(helpers, Function("element", *operands), min(lows), max(highs), [entry for _, entry in picks])
    for literal, entry in picks:
        helpers.define(picked == entry, helpers.truth(literal >= 1))
    if len(set(lows)) > 1:  # these two follow, but rule out entries sooner
        helpers.define(picked >= least)
    if len(set(highs)) > 1:
        helpers.define(picked <= most)
    return picked


def _number(helpers: Helpers, meaning: Function, low: Number, high: Number, like: Sequence[Sum]) -> Sum:
    """A multiple of a new helper, which can take each value that those sums have within these bounds."""
    if not all(map(helpers.is_discrete, like)):
        return helpers.new(meaning._name, meaning, floor(low), ceil(high), is_integer=False)
    step = common_step(one for terms, constant in map(helpers.affine, like) for one in (constant, *terms.values()))
    return step * helpers.new(meaning._name, meaning * Fraction(1, step), low // step, high // step)


def _is_zero_or_one(helpers: Helpers, linear: Sum) -> bool:
    return helpers.count(linear) == 2 and helpers.span(linear) == (0, 1)


ENCODINGS: dict[str, Callable[[Helpers, Sequence[Sum]], Literal]] = {
    "max": _maximum,
    "min": _minimum,
    "abs": _absolute,
    "xor": _parity,
    "product": _product,
    "quotient": _quotient,
    "remainder": _remainder,
    "element": _element,
}
