"""A process that has imported a module, and forks children that run its `main`. So a child starts in a millisecond.

It knows no MPI and has no threads, so forking is safe. `multiprocessing`'s fork server would import the user's script.
"""

import contextlib
import os
import signal
import socket
import struct
import sys
from importlib import import_module
from itertools import count
from typing import NamedTuple

import mpbo
from mpbo.farm.processes.signals import STOP_SIGNALS
from mpbo.farm.processes.socket_frames import FrameSocket

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
MOST_DESCRIPTORS = 4096
CLOSING_SECONDS = 2.0

_REQUEST = struct.Struct("q")  # a child's serial: with a socket to start it, and without to end it


class Child(NamedTuple):
    serial: int
    line: FrameSocket  # its standard input


class Nursery:
    def __init__(self, module: str, may_fork: bool = False) -> None:
        """Forking saves the imports, but is safe only in a process of our own that has no threads and no MPI yet."""
        self._module, self._serials, self._is_used = module, count(), False
        self._launch(may_fork)

    def start(self) -> Child:
        ours, theirs = socket.socketpair()
        child, self._is_used = Child(next(self._serials), FrameSocket(ours)), True
        with theirs:
            if not self._ask(child, [theirs.fileno()]):
                self._reap()
                self._launch(may_fork=False)
                self._ask(child, [theirs.fileno()])  # if this fails too, the child's line is found closed
        return child

    def end(self, child: Child) -> None:
        child.line.socket.close()
        self._ask(child, [])

    def close(self) -> None:
        """It reaps its children first, so that their CPU time counts as the caller's."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
            self._socket.settimeout(CLOSING_SECONDS * self._is_used)
            self._socket.recv(1)
        self._reap()

    def _ask(self, child: Child, descriptors: list[int]) -> bool:
        try:
            if descriptors:
                return bool(socket.send_fds(self._socket, [_REQUEST.pack(child.serial)], descriptors))
            return bool(self._socket.send(_REQUEST.pack(child.serial)))
        except OSError:
            return False

    def _reap(self) -> None:
        self._socket.close()
        _kill(self._pid)

    def _launch(self, may_fork: bool) -> None:
        self._socket, theirs = socket.socketpair()
        # Slurm and terminals signal every process at once. All that stem from this one inherit a mask against that.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self._pid = (_fork if may_fork else _spawn)(theirs, self._module)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            theirs.close()


def _spawn(end: socket.socket, module: str) -> int:
    paths = [os.path.dirname(os.path.dirname(mpbo.__file__)), *filter(None, sys.path)]
    words = [sys.executable, "-P", "-m", __name__, module]
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(paths)}
    return os.posix_spawn(sys.executable, words, environment, file_actions=[(os.POSIX_SPAWN_DUP2, end.fileno(), 0)])


def _fork(end: socket.socket, module: str) -> int:
    if pid := os.fork():
        return pid
    os.dup2(end.fileno(), 0)
    os.environ.update(ONE_THREAD)
    return _serve(module)


def _serve(name: str) -> int:
    """Requests come on standard input. No other descriptor is kept, or its other end would never see it close."""
    children: dict[int, int] = {}
    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.closerange(3, MOST_DESCRIPTORS)
        module, requests = import_module(name), socket.socket(fileno=0)
        while (request := socket.recv_fds(requests, _REQUEST.size, 1))[0]:
            (serial,), descriptors = _REQUEST.unpack(request[0]), request[1]
            if not descriptors:
                _kill(children.pop(serial, None))
                continue
            module.warm_up(serial)
            if not (pid := os.fork()):
                children = {}
                os.dup2(descriptors[0], 0)
                os.close(descriptors[0])
                module.main(FrameSocket(socket.socket(fileno=requests.detach())))
                break
            children[serial] = pid
            os.close(descriptors[0])
    except Exception as error:
        print(f"mpbo: a process has failed: {error}", file=sys.stderr, flush=True)
    finally:
        for pid in children.values():  # their lines have closed too, and they may have files to save
            os.waitpid(pid, 0)
        os._exit(0)


def _kill(pid: int | None) -> None:
    if pid:
        with contextlib.suppress(ProcessLookupError, ChildProcessError):  # the caller's program may reap its children
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


if __name__ == "__main__":
    _serve(sys.argv[1])
