"""The signals that ask for the best answer so far."""

import signal

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


class StopRequest:
    """Set by a signal handler or another thread, and polled by the loops."""

    def __init__(self) -> None:
        self.cause: str | None = None

    def listen_to_signals(self) -> None:
        """For the command line only: a library leaves its caller's handlers alone."""
        for number in STOP_SIGNALS:
            signal.signal(number, self._take)

    def _take(self, number: int, frame: object) -> None:
        self.cause = signal.Signals(number).name
