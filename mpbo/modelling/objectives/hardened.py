"""A model whose objectives are plain sums, so that constraints can speak of them."""

from typing import Any

from mpbo.common.errors import UsageError
from mpbo.common.result import NamedValues
from mpbo.modelling.builder import Model
from mpbo.modelling.expressions import Conjunction, Sum
from mpbo.modelling.objectives.goals import Goal, Tolerance
from mpbo.problem.draft import Affine, Terms
from mpbo.problem.problem import HARD


class Hardened:
    """Each soft row has a variable that excuses it, at a cost in the first objective."""

    def __init__(self, given: Model) -> None:
        if given._draft.top is not None:
            raise UsageError("a model with a top cost has only one objective")
        self.model, self._excuses = given.copy(), set[str]()
        draft, prices = self.model._draft, Terms()
        for place, row in enumerate(draft.rows):
            if row.weight != HARD:
                self._excuses.add(name := self.model.variable(f"excuse#{len(draft.domains)}").name)
                draft.rows[place] = row._replace(weight=HARD, condition=(*row.condition, (name, False)))
                prices[name] = -row.weight if draft.maximize else row.weight
        first, *later = draft.objectives or [Affine({})]
        totals = map(self._as_sum, [first._replace(terms=first.terms | prices), *later])
        turned = [place in draft.turned for place in range(1 + len(later))]
        tolerances = given._tolerances or [Tolerance()] * len(turned)
        self.goals = [
            Goal(-total if is_turned else total, draft.maximize != is_turned, tolerance)
            for total, is_turned, tolerance in zip(totals, turned, tolerances, strict=True)
        ]

    def shown(self, values: dict[Any, Any] | None) -> dict[Any, Any] | None:
        """Without the excuses."""
        if values is None or not self._excuses:
            return values
        return NamedValues(pair for pair in values.items() if pair[0] not in self._excuses)

    def aiming_at(self, goals: list[Goal]) -> Model:
        """A copy with these objectives, none of which has a tolerance."""
        model = self.model.copy()
        model.minimize(*(goal._replace(tolerance=Tolerance()) for goal in goals))
        return model

    def _as_sum(self, objective: Affine) -> Sum:
        variable = self.model._lowering.variable

        def leaf(key: Any) -> Sum:
            return variable(key) if isinstance(key, str) else Conjunction(*(variable(*factor) for factor in key))

        return Sum(((factor, leaf(key)) for key, factor in objective.terms.items()), objective.constant)
