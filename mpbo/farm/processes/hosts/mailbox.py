"""The orders that wait for one engine, until it can take them."""

from mpbo.common import messages as m

MOST_HELD_LEMMAS = 60_000
MOST_HELD_BYTES = 2_000_000
DELIVERY_ORDER = (m.Incumbent, m.Cores, m.Lemmas, m.Learnt, m.Task, m.Donate)


class Mailbox:
    """Keeps the newest order of each kind. Lemmas add up instead, and whatever ends a task takes its place."""

    def __init__(self, spec: m.EngineSpec) -> None:
        self._spec = spec
        self._held: dict[type, m.Order] = {}

    def __bool__(self) -> bool:
        return bool(self._held)

    def hold(self, order: m.Order) -> None:
        if not self._is_wanted(order):
            return
        match self._held.get(type(order)), order:
            case m.Lemmas(earlier), m.Lemmas(later):
                order = m.Lemmas((earlier + later)[:MOST_HELD_LEMMAS])
            case m.Learnt() as held, m.Learnt() if held.encoding == order.encoding:
                order = order.joined([held], MOST_HELD_BYTES)
        self._held[m.Task if isinstance(order, m.Abort | m.Sample) else type(order)] = order

    def take(self) -> list[m.Order]:
        return [self._held.pop(kind) for kind in DELIVERY_ORDER if kind in self._held]

    def _is_wanted(self, order: m.Order) -> bool:
        match order:
            case m.Lemmas():
                return self._spec.traits.shares
            case m.Cores():
                return self._spec.traits.follows_cores
            case m.Learnt(kind):
                return kind == self._spec.kind and self._spec.learnt_rate > 0
        return True
