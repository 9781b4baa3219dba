"""Imports point down the list of rooms only."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter

import pytest
from harness import ROOT

ROOMS = [
    "__main__",
    "cli",
    "bench",
    "adapters",
    "api",
    "modelling",
    "report",
    "farm.batch",
    "farm.solving",
    "farm.files",
    "farm.ranks",
    "farm.processes",
    "master",
    "engines.heuristics",
    "engines.sat",
    "engines.mip",
    "engines.cutting",
    "engines",
    "encodings",
    "formats",
    "reduce",
    "problem",
    "common",
    "_kernel",
]
UNKNOWN_TO = {
    "master": {"mpi4py", "pysat", "time", "os", "socket", "mpbo.engines", "mpbo.formats"},
    "engines": {"mpi4py", "time"},
    "reduce": {"mpbo.common.options"},
    "farm": {"mpbo.encodings"},
    "encodings": {"pysat.solvers"},
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def room_of(name):
    """The innermost one that holds a module or a name in it."""
    return max((room for room in ROOMS if f"{name}.".startswith(f"mpbo.{room}.")), key=len, default=None)


def modules():
    paths = [path for path in ROOT.glob("mpbo/**/*.py") if path.stem != "__init__"]
    return {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}


@pytest.mark.parametrize("room", ROOMS)
def test_a_room_imports_only_from_below(room):
    unknown = UNKNOWN_TO.get(room.partition(".")[0], ())
    for path in (path for module, path in modules().items() if room_of(module) == room):
        for name in imports_of(path):
            assert room_of(name) not in ROOMS[: ROOMS.index(room)], f"{path} imports {name}"
            assert not any(f"{name}.".startswith(f"{one}.") for one in unknown), f"{path} imports {name}"


def test_every_module_has_a_room():
    assert [module for module in modules() if room_of(module) is None] == []


def test_no_import_leads_back():
    """Those in functions and under TYPE_CHECKING count too."""
    paths = modules()
    graph = {
        module: {one for name in imports_of(path) for one in (name, name.rpartition(".")[0]) if one in paths}
        for module, path in paths.items()
    }
    assert "mpbo.problem.problem" in graph["mpbo.reduce.stack"]
    TopologicalSorter(graph).prepare()


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in [*ROOT.glob("mpbo/**/*.py"), *ROOT.glob("kernel/src/**/*.rs")])
    assert [folder for folder, size in sizes.items() if size > 16] == []


def test_the_catalog_loads_no_solver():
    code = "import sys, mpbo.common.catalog; print({'numpy', 'pysat', 'mpbo._kernel'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_workers_rank_loads_nothing_heavy():
    code = "import sys, mpbo.cli.main, mpbo.cli.solve; print({'numpy', 'pysat', 'mpi4py'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
