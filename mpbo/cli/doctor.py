"""`mpbo doctor`."""

import platform
import shutil
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections import defaultdict

from mpbo import __version__
from mpbo.cli.console import say
from mpbo.common.catalog import ENGINES, EngineKind
from mpbo.common.options import Options
from mpbo.common.result import Snapshot
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.processes.workers import LocalWorkers
from mpbo.farm.ranks.launcher import detect_launch, library_name, load_mpi
from mpbo.farm.ranks.survey import Site, answer_rank_zero, ask_ranks, own_site, package_versions

TRIAL = """min: +2 a +3 b +4 c +5 d ;
+3 a +4 b +5 c +7 d >= 9 ;
+1 a +1 c +1 d >= 1 ;
+31 a -47 b +59 c -31 d = 12 ;
"""
OPTIMUM, POOR_SOLUTION = 7, "v a b c d"
TRIAL_SECONDS = 60
# Initializing MPI without a launcher can abort the process, so a child does the asking.
ASK_FOR_LIBRARY = "import mpi4py; mpi4py.rc(initialize=False); from mpi4py import MPI; print(*MPI.get_vendor())"


def run(arguments: Namespace) -> int:
    launch = detect_launch()
    if launch.rank:
        answer_rank_zero(load_mpi(launch))
        return 0
    say(f"mpbo {__version__}, Python {platform.python_version()}", "packages: " + ", ".join(package_versions()))
    say(f"launcher: {launch.launcher}; mpirun on the path: {shutil.which('mpirun') or 'none'}")
    trials = [_try_engine(kind) for kind in ENGINES.values()]
    if launch.size == 1:
        say(f"MPI library: {_library_without_launcher()}")
        sites: list[Site | None] = [own_site()]
    else:
        mpi = load_mpi(launch)
        say(f"MPI library: {library_name(mpi)}")
        sites = ask_ranks(mpi)
    is_well = _describe(sites) and all(trials)
    say("all is well" if is_well else "something is wrong: see above")
    return 0 if is_well else 1


def _library_without_launcher() -> str:
    answer = subprocess.run([sys.executable, "-c", ASK_FOR_LIBRARY], capture_output=True, text=True)
    version = answer.stdout.strip().replace(", ", ".").replace("(", "").replace(")", "")
    return version if answer.returncode == 0 else "none; local workers need none, and `pip install mpich` brings one"


def _try_engine(kind: EngineKind) -> bool:
    """An engine that proves nothing must find the best solution, from a poor one if it needs a start."""
    from mpbo.farm.solving.observer import Observer
    from mpbo.farm.solving.preparation import Preparation
    from mpbo.farm.solving.run import Run
    from mpbo.farm.solving.solve import solve
    from mpbo.formats.reader import Source

    stop = StopRequest()

    class UntilOptimum(Observer):
        def reached(self, snapshot: Snapshot) -> None:
            if snapshot.cost == OPTIMUM and not kind.complete:
                stop.cause = "the optimum"

    with tempfile.NamedTemporaryFile("w") as start:
        print(POOR_SOLUTION, file=start, flush=True)
        given = start.name if kind.needs_solution else None
        options = Options(engines=kind.name, presolve="off", time_limit=TRIAL_SECONDS, start=given, trust_floats=True)
        run = Run(options, UntilOptimum(), stop, time.monotonic())
        result = solve(run, Preparation(lambda: Source("trial", TRIAL), options), LocalWorkers(1))
    works = result.cost == OPTIMUM and (result.proved_by is not None or not kind.complete) and not result.warnings
    fault = result.error or next(iter(result.warnings), "gave no answer")
    say(f"engine {kind.name}: {'works' if works else fault}")
    return works


def _describe(sites: list[Site | None]) -> bool:
    by_host = defaultdict(list)
    for rank, site in enumerate(sites):
        if site is None:
            say(f"rank {rank}: no answer")
        else:
            by_host[site.host].append(site)
    for host, own in by_host.items():
        cores, megabytes = min(site.cores for site in own), min(site.megabytes for site in own)
        say(f"host {host}: {len(own)} ranks, each with the use of {cores} cores and {megabytes:.0f} MB")
        if missing := sorted({package for site in own for package in site.missing}):
            say(f"host {host} lacks {', '.join(missing)}")
    if answers := [site.round_trip for site in sites[1:] if site]:
        say(f"messages: {len(answers)} of {len(sites) - 1} ranks answered, the slowest in {max(answers):.3f} s")
    return all(site and not site.missing for site in sites)
