"""The watch over each process's share of the memory."""

import subprocess
import sys

import pytest
from harness import wait_until

from mpbo.farm.processes.hosts import memory
from mpbo.farm.processes.resources import usable_megabytes


def test_a_process_past_its_share_is_found_though_the_sum_has_room(monkeypatch):
    monkeypatch.setattr(memory, "LEAST_SHARE", 0)
    size = int(memory.megabytes_of(None)[1] + 60) * 2**20
    programs = [f"kept = b'x' * {size}; print(flush=True); input()", "print(flush=True); input()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    large, small = (subprocess.Popen([sys.executable, "-c", program], **pipes) for program in programs)
    with large, small:
        large.stdout.readline()
        watch, doomed = memory.MemoryWatch(megabytes=1000), {}
        wait_until(lambda: doomed.update(watch.look([large.pid, small.pid], workers=30)) or doomed)
        assert doomed == {large.pid: "past its share of the memory, which is 30 MB"}


@pytest.mark.parametrize(
    ("counts", "node", "ranks"),
    [("4(x2),1,2(x3)", node, ranks) for node, ranks in enumerate([4, 4, 1, 2, 2, 2])] + [("1,5", "", 5), ("10", 0, 10)],
)
def test_a_nodes_memory_is_shared_by_the_tasks_of_that_node(monkeypatch, counts, node, ranks):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "600")
    monkeypatch.setenv("SLURM_STEP_TASKS_PER_NODE", counts)
    monkeypatch.setenv("SLURM_NODEID", str(node))
    assert usable_megabytes() == 600 / ranks
