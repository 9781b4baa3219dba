"""The rows of `cumulative`. The load peaks when some task starts, so their number does not depend on the horizon.

At the start of task j, task i runs if it has begun but not ended. Of two that start together, the first has begun.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mpbo.common.errors import UsageError
from mpbo.modelling.expressions import Conjunction, Constraint, Sum, as_literal, as_sum
from mpbo.modelling.lowering.helpers import Helpers, Literal, negated
from mpbo.problem.draft import Row, Terms
from mpbo.problem.integer_program import Resource, Scaled, Task
from mpbo.problem.problem import Relation

Signed = tuple[str, bool] | bool  # a 0-1 variable with its value, or a constant


class _Demand(NamedTuple):
    """A task takes the amount if the literal is true, and else nothing."""

    amount: Scaled
    literal: Signed

    @property
    def is_sure(self) -> bool:
        return self.amount.variable is None and self.literal is True


def cumulative(
    helpers: Helpers,
    starts: Sequence[Sum],
    lengths: Sequence[Sum],
    demands: Sequence[Sum],
    capacity: Sum,
    present: Sequence[Literal],
    only_if: Sequence[Literal],
) -> Iterator[Row | Resource]:
    """The last is the same constraint as a whole."""
    _refuse_unfit(helpers, [*starts, *lengths, *demands, capacity], demands)
    yield from helpers.rows(capacity >= 0, *only_if)
    tasks, takings = [], []
    for start, length, demand, is_present in zip(starts, lengths, demands, present, strict=True):
        is_active = helpers.all_of([is_present, helpers.truth(length > 0), *only_if])
        if is_active is not False and helpers.span(demand)[1] > 0:
            taking, linear = _demand(helpers, demand, is_active)
            tasks.append(Task(_scaled(helpers, start, True), _scaled(helpers, length), _scaled(helpers, linear)))
            takings.append(taking)
            yield from helpers.rows(linear <= capacity, is_active)
    if not tasks:
        return
    if only_if:  # where it need not hold, the capacity may be negative
        capacity = _if_else_zero(helpers, capacity, helpers.all_of(only_if))
    resource = Resource(tuple(tasks), _scaled(helpers, capacity))
    yield from _exclusions(helpers, resource, takings)
    yield from (_load_at_start(helpers, resource, takings, place) for place in range(len(tasks)))
    yield resource


def _refuse_unfit(helpers: Helpers, sums: Sequence[Sum], demands: Sequence[Sum]) -> None:
    for one in sums:
        terms, constant = helpers.affine(one)
        if not helpers.is_discrete(one) or any(number.denominator > 1 for number in (constant, *terms.values())):
            raise UsageError(f"`cumulative` takes whole numbers and integer variables, not {one}")
        helpers.span(one)
    if negative := [one for one in demands if helpers.span(one)[0] < 0]:
        raise UsageError(f"a demand of `cumulative` must not be negative, as {negative[0]} can be")


def _demand(helpers: Helpers, demand: Sum, is_active: Literal) -> tuple[_Demand, Sum]:
    """Also as one sum."""
    terms, constant = helpers.affine(demand)
    if terms:
        linear = _if_else_zero(helpers, demand, is_active)
        return _Demand(_scaled(helpers, linear), True), linear
    literal = next(iter(helpers.condition([is_active]) or ()), True)
    return _Demand(Scaled(None, 0, int(constant)), literal), constant * as_sum(is_active)


def _if_else_zero(helpers: Helpers, linear: Sum, literal: Literal) -> Sum:
    if literal is True:
        return linear
    low, high = map(int, helpers.span(linear))
    helper = helpers.new("taken", as_literal(literal) * linear, min(0, low), max(0, high))
    helpers.define(helper == linear, literal)
    helpers.define(helper == 0, negated(literal))
    return helper


def _scaled(helpers: Helpers, linear: Sum, is_start: bool = False) -> Scaled:
    """A sum of several variables gets a helper, and so does a multiple that is a start."""
    terms, constant = helpers.affine(linear)
    if len(terms) > 1 or (is_start and set(terms.values()) - {1}):
        key = "sum", *sorted(terms.items()), constant
        if key not in helpers.shared:
            low, high = map(int, helpers.span(linear))
            helper = helpers.new("sum", linear, low, high)
            helpers.define(helper == linear)
            helpers.shared[key] = str(helper)
        return Scaled(helpers.shared[key], 1, 0)
    name, factor = next(iter(terms.items()), (None, 0))
    return Scaled(name, int(factor), int(constant))


def _exclusions(helpers: Helpers, resource: Resource, takings: Sequence[_Demand]) -> Iterator[Row]:
    """Of two tasks that do not fit side by side, one comes first. A search gains by deciding which."""
    tasks, capacity = resource.tasks, helpers.span(_as_sum(helpers, resource.capacity))[1]
    sure = [(place, one.amount.constant) for place, one in enumerate(takings) if one.is_sure]
    for at, (i, own) in enumerate(sure):
        for j in (j for j, other in sure[:at] if own + other > capacity):
            orders = [_has_ended(helpers, tasks[one], tasks[other]) for one, other in ((i, j), (j, i))]
            helpers.deciding.update(order[0] for order in orders if isinstance(order, tuple))
            terms: Terms = {}
            settled = sum(_add(terms, order, 1) for order in orders)
            yield Row(terms, Relation.AT_LEAST, 1 - settled)


def _load_at_start(helpers: Helpers, resource: Resource, takings: Sequence[_Demand], j: int) -> Row:
    tasks, terms = resource.tasks, Terms()
    settled = _add_scaled(terms, tasks[j].demand, 1) + _add_scaled(terms, resource.capacity, -1)
    for i, (amount, literal) in enumerate(takings):
        if i == j:
            continue
        has_begun = _order(helpers, [(tasks[j].start, 1), (tasks[i].start, -1)], int(i > j))
        has_ended = _has_ended(helpers, tasks[i], tasks[j])
        if has_begun is False or has_ended is True:
            continue
        if takings[i].is_sure:  # it has a length, so it has begun if it has ended
            settled += _add(terms, has_begun, amount.constant) + _add(terms, has_ended, -amount.constant)
            continue
        conditions = [_literal(helpers, has_begun), negated(_literal(helpers, has_ended)), _literal(helpers, literal)]
        if amount.variable is not None:
            terms[_share(helpers, _as_sum(helpers, amount), conditions)] = 1
        elif product := helpers.condition(conditions):
            terms[product] = terms.get(product, 0) + amount.constant
        elif product is not None:
            settled += amount.constant
    return Row(terms, Relation.AT_MOST, -settled)


def _share(helpers: Helpers, demand: Sum, conditions: list[Literal]) -> str:
    """The demand if all conditions hold, and else 0."""
    share = helpers.new("share", Conjunction(*map(as_literal, conditions)) * demand, 0, int(helpers.span(demand)[1]))
    helpers.define(share == demand, *conditions)
    for condition in conditions:
        helpers.define(share == 0, negated(condition))
    helpers.decomposing.append(str(share))
    return str(share)


def _has_ended(helpers: Helpers, task: Task, other: Task) -> Signed:
    return _order(helpers, [(other.start, 1), (task.start, -1), (task.length, -1)], 0)


def _order(helpers: Helpers, parts: list[tuple[Scaled, int]], side: int) -> Signed:
    """Whether the parts, with these signs, reach the side. There are very many, so it makes their rows itself."""
    terms: Terms = {}
    for part, sign in parts:
        side -= _add_scaled(terms, part, sign)
    base = sorted((str(name), factor) for name, factor in terms.items() if factor)
    if is_negated := bool(base) and base[0][1] < 0:
        base, side = [(name, -factor) for name, factor in base], 1 - side
    if (key := (*base, side)) not in helpers.shared:
        ends = [sorted(factor * end for end in helpers.draft.domains[name][:2]) for name, factor in base]  # type: ignore[operator]
        low, high = (sum(end[which] for end in ends) for which in (0, 1))
        if not low < side <= high and not helpers.draft.semis:
            return (low >= side) != is_negated
        linear = Sum((factor, helpers.variable(name)) for name, factor in base)
        helpers.shared[key] = name = str(helpers.new("order", Constraint(linear, ">=", side)))
        helpers.decomposing.append(name)
        helpers.draft.rows.append(Row(dict(base), Relation.AT_LEAST, side, condition=((name, True),)))
        helpers.draft.rows.append(Row(dict(base), Relation.AT_MOST, side - 1, condition=((name, False),)))
    return helpers.shared[key], not is_negated


def _add(terms: Terms, literal: Signed, factor: int) -> int:
    """Returns the constant part, as does the next."""
    if isinstance(literal, bool):
        return factor * literal
    name, value = literal
    terms[name] = terms.get(name, 0) + (factor if value else -factor)
    return 0 if value else factor


def _add_scaled(terms: Terms, part: Scaled, sign: int) -> int:
    if part.variable is not None:
        terms[part.variable] = terms.get(part.variable, 0) + sign * part.factor
    return sign * part.constant


def _literal(helpers: Helpers, signed: Signed) -> Literal:
    return signed if isinstance(signed, bool) else helpers.variable(*signed)


def _as_sum(helpers: Helpers, part: Scaled) -> Sum:
    return Sum([(part.factor, helpers.variable(part.variable))] if part.variable else [], part.constant)
