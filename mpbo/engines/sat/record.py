"""The cores of a lone engine, from which the team starts: core boosting (Jabs et al., 2024)."""

from mpbo.common.messages import Core


class CoreRecord:
    """The cores of one solver, without the numbers that it has given its own variables."""

    def __init__(self, variables: int) -> None:
        self.cores: list[Core] = []
        self._last, self._shared = variables, dict[int, int]()

    def add(self, members: list[int], least: int, weight: int) -> int:
        """Returns the number before that of its first count."""
        self.cores.append(Core(tuple(self._shared.get(one, one) for one in members), least, weight))
        self._last += len(members)
        return self._last - len(members)

    def name(self, literal: int, first: int, count: int) -> None:
        """The solver's literal stands for so many members of the core that has returned `first`."""
        self._shared[literal] = first + count
