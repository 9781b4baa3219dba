"""Under `--proof`, keeps the evidence for each cube's best bound. Those that reach the farm's bound cover all."""

from typing import NamedTuple

from mpbo.messages import Cube, EngineId, Evidence


class Exhibit(NamedTuple):
    bound: int
    author: int
    evidence: Evidence


class Dossier:
    def __init__(self) -> None:
        self._exhibits: dict[Cube, Exhibit] = {}

    def file(self, cube: Cube, bound: int, engine: EngineId, evidence: Evidence) -> None:
        cube = tuple(sorted(set(cube)))
        if cube not in self._exhibits or bound > self._exhibits[cube].bound:
            self._exhibits[cube] = Exhibit(bound, engine.author, evidence)

    def reaching(self, bound: int) -> dict[Cube, Exhibit]:
        reached = {cube: exhibit for cube, exhibit in self._exhibits.items() if exhibit.bound >= bound}
        return {(): reached[()]} if () in reached else reached
