"""Keeps a rank's node between calls, so that only the first starts an interpreter and loads the solvers."""

import atexit
import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mpbo.farm.processes.node import Node

_idle: list["Node"] = []  # several, where threads make calls at once


def take_node(may_fork: bool = False) -> "Node":
    from mpbo.farm.processes.node import Node

    return _idle.pop() if _idle else Node(may_fork)


def leave_node(node: "Node") -> None:
    node.clear()
    _idle.append(node)


@atexit.register
def close_idle_nodes() -> None:
    while _idle:
        _idle.pop().close()


os.register_at_fork(after_in_child=_idle.clear)
