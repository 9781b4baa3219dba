"""The file that holds the best solution where a launcher may cut off the output, and the user has named no file."""

import contextlib
import os
import signal
from collections.abc import Callable


class Rescue:
    def __init__(self, tell: Callable[[str], None], suffix: str = ".sol") -> None:
        """For a batch it is a folder."""
        self.path = f"mpbo-{os.urandom(6).hex()}{suffix}"  # with 48 random bits, it is the name of no other file
        self._tell = tell
        self._is_named = self._is_needed = False
        # Open MPI ends a rank with SIGCONT, and a second later SIGTERM. What is printed in between may be lost.
        signal.signal(signal.SIGCONT, self._keep)

    def name_once(self) -> None:
        if not self._is_named and os.path.exists(self.path):
            self._is_named = True
            self._tell(f"the best solution is kept in {self.path} until the answer is printed")

    def remove_unless_needed(self) -> None:
        import shutil

        if not self._is_needed:
            with contextlib.suppress(OSError):
                (shutil.rmtree if os.path.isdir(self.path) else os.unlink)(self.path)

    def _keep(self, number: int, frame: object) -> None:
        self._is_needed = True
