"""The ranks form a tree: rank 0 leads the first rank of each node, and that one leads the others of its node."""

from collections.abc import Sequence

from mpbo.farm.ranks.mpi_frames import MOST_SILENCE, MpiFrames, Tag

MASTER = 0


class Followers:
    """The ranks that one rank leads."""

    def __init__(self, frames: MpiFrames, ranks: Sequence[int] = ()) -> None:
        self._frames, self.ranks = frames, ranks
        self._heard_at = dict.fromkeys(ranks, frames.awake_seconds)

    @property
    def remaining(self) -> list[int]:
        """Those that have not said goodbye."""
        return list(self._heard_at)

    def tell(self, tag: Tag, frame: bytes = b"") -> None:
        for rank in self.ranks:
            self._frames.send(rank, tag, frame)

    def hear(self, rank: int, tag: int) -> bool:
        """False if the rank has left, or was given up."""
        if is_member := rank in self._heard_at:
            self._heard_at[rank] = self._frames.awake_seconds
            if tag == Tag.GOODBYE:
                del self._heard_at[rank]
        return is_member

    def newly_lost(self, silence: float | None = None) -> list[int]:
        """Gives up those that are dead or long silent. One that only slept finds that it is dismissed."""
        since = self._frames.awake_seconds - (MOST_SILENCE if silence is None else silence)
        lost = [rank for rank, at in self._heard_at.items() if at <= since or rank in self._frames.failed]
        for rank in lost:
            del self._heard_at[rank]
            self._frames.give_up(rank)
            self._frames.send(rank, Tag.DISMISS)
        return lost
