"""What the nursery of a node runs."""

import pickle
from typing import Any

from mpbo.common.catalog import ENGINES
from mpbo.farm.processes.hosts.host import Host, import_all
from mpbo.farm.processes.hosts.sliced_host import SlicedHost
from mpbo.farm.processes.notices import Allot, Setup
from mpbo.farm.processes.socket_frames import FrameSocket, wait


def warm_up(earlier_hosts: int) -> None:
    """In the nursery. Where there is a second problem there will be many, and then each engine starts at once."""
    if earlier_hosts == 1:
        import_all(["psutil"])
        for kind in ENGINES.values():
            import_all(kind.libraries)
            kind.load()


def main(line: FrameSocket) -> None:
    if host := _set_up(line):
        host.serve()


def _set_up(line: FrameSocket) -> Host | None:
    """A host that replaces another may first get commands that were for that one."""
    host, kept = None, list[Any]()
    while line.is_open and host is None:
        wait([line], None)
        for command in (command for frame in line.receive() for command in pickle.loads(frame)):
            if isinstance(command, Setup):
                host = (SlicedHost if command.is_sliced else Host)(line, command)
            elif host or isinstance(command, Allot):
                kept.append(command)
    if host:
        for command in kept:
            host.obey(command)
    return host
