"""Work that several engines of a host need, such as a translation, done once.

A process of its own does it, so the host goes on hearing orders, and no engine waits for one that is paused.
The result lies in a file without a name, and the engines map its arrays instead of copying them.
"""

import contextlib
import mmap
import os
import pickle
import select
import signal
import tempfile
from collections.abc import Callable
from typing import Any

from mpbo.engines.base import Precomputation
from mpbo.farm.processes.hosts.forking import detach
from mpbo.problem.program import Program

HEADER = 8  # bytes that say where the index is; written last, so that half a result is none
LOOK_MILLISECONDS = 100


class Precomputed:
    def __init__(self, program: Program, precomputation: Precomputation) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._ended, alive = os.pipe()
        host = os.getpid()
        self.pid: int | None = os.fork()
        if self.pid == 0:
            try:
                detach([self._file.fileno(), alive], host)
                self._write(precomputation(program))
            finally:
                os._exit(0)
        os.close(alive)

    @property
    def descriptors(self) -> list[int]:
        """What an engine must keep open to call `fetch`."""
        return [self._file.fileno(), self._ended]

    def fetch(self, while_waiting: Callable[[], None]) -> Any:
        """For an engine. None if the work has failed."""
        poller = select.poll()
        poller.register(self._ended, select.POLLIN)
        while not poller.poll(LOOK_MILLISECONDS):
            while_waiting()
        if not (index := int.from_bytes(os.pread(self._file.fileno(), HEADER, 0))):
            return None
        whole = memoryview(mmap.mmap(self._file.fileno(), 0, prot=mmap.PROT_READ))
        skeleton, spans = pickle.loads(whole[index:])
        return pickle.loads(skeleton, buffers=[whole[start:end] for start, end in spans])

    def reap(self) -> float:
        """The CPU seconds that it took, at the first call after its end."""
        if self.pid is None:
            return 0.0
        ended, _, usage = os.wait4(self.pid, os.WNOHANG)
        if ended:
            self.pid = None
        return usage.ru_utime + usage.ru_stime if ended else 0.0

    def kill(self) -> None:
        if self.pid is not None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def _write(self, result: object) -> None:
        file, spans = self._file, []

        def put(array: pickle.PickleBuffer) -> None:
            start = file.seek(-(-file.tell() // HEADER) * HEADER)  # aligned
            spans.append((start, start + file.write(array.raw())))

        file.seek(HEADER)
        skeleton = pickle.dumps(result, protocol=5, buffer_callback=put)
        index = file.tell()
        pickle.dump((skeleton, spans), file)
        file.flush()
        os.pwrite(file.fileno(), index.to_bytes(HEADER), 0)
