"""What the floating-point libraries have claimed (soundness rule 6). Only `--trust-floats` lets the master hear it."""


class Claims:
    def __init__(self) -> None:
        self.bounds: dict[str, int] = {}  # by library, the latest to rise last
        self.discredited: set[str] = set()

    def add(self, library: str, bound: int) -> None:
        if library not in self.discredited and bound > self.bounds.get(library, bound - 1):
            self.bounds.pop(library, None)
            self.bounds[library] = bound

    def best(self) -> tuple[int, str] | None:
        """With the library that has claimed it first."""
        return max(((bound, library) for library, bound in self.bounds.items()), key=lambda own: own[0], default=None)

    def liars(self, value: int) -> set[str]:
        """The libraries that a checked solution of this value contradicts."""
        return {library for library, bound in self.bounds.items() if bound > value}

    def discredit(self, libraries: set[str], suspects: set[str]) -> None:
        """The claims of the suspects may stand on a lie. They may claim again."""
        self.discredited |= libraries
        self.bounds = {library: bound for library, bound in self.bounds.items() if library not in libraries | suspects}
