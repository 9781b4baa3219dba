"""Parses the command line, runs the command, and turns errors into one line and an exit status."""

import argparse
import contextlib
import gc
import os
import signal
import sys
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

from mpbo import __version__
from mpbo.cli.console import complain
from mpbo.common.errors import MpboError, UsageError
from mpbo.farm.ranks.launcher import SLEEPING_INIT, detect_launch

FAILURE, WRONG_USAGE, INTERRUPTED = 1, 2, 130
FINALIZE_SECONDS = 300  # MPI_Finalize would wait for a lost node for ever
COLLECTIVE = ("solve", "doctor", "bench")  # under a launcher, the other commands run on rank 0 alone
ABOUT = """A distributed solver for pseudo-Boolean optimization and MaxSAT. It finds the best solution of a problem with
0-1 or integer variables and linear constraints, and proves that there is none better."""
KINDS = "the problem, as OPB, WBO, WCNF, CNF, MPS or LP, plain or compressed; - for standard input"
MANY = "with many files or a folder, the time limit is for each, and the options for files name folders"
OUTPUT = """In the output, `o` lines give the cost of each better solution, the `s` line gives the status, `v` lines
give the values, and `c` lines are comments. Ctrl-C stops the search and prints the best solution so far. A worker is a
process that searches on one core. Under `mpirun -n N` or `srun`, there are N-1 of them."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see `{self.prog} --help`)")


def build_parser() -> argparse.ArgumentParser:
    from dataclasses import fields

    from mpbo.common.options import FILES, HEADINGS, Options

    parser = _Parser(prog="mpbo", description=ABOUT, epilog="`mpbo COMMAND --help` describes a command.")
    parser.add_argument("--version", action="version", version=f"mpbo {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, *options: str) -> argparse.ArgumentParser:
        # No abbreviations: a later option would make one ambiguous, and so break a user's script.
        sentence = f"{purpose[0].upper()}{purpose[1:]}."
        own = commands.add_parser(name, help=purpose, description=sentence, allow_abbrev=False)
        if options:
            own.add_argument("file", metavar="FILE", help=KINDS)
        for option in fields(Options):
            if option.name in options:
                _add_option(own, option)
        return own

    solve = command("solve", "find an optimal solution")
    solve.usage, solve.epilog = "%(prog)s FILE... [options]", OUTPUT
    solve.add_argument("files", metavar="FILE", nargs="+", help=f"{KINDS}; {MANY}")
    groups = {heading: solve.add_argument_group(heading) for heading in HEADINGS}
    for option in fields(Options):
        _add_option(groups[option.metadata["heading"]], option)
    solve.set_defaults(assign=None)  # to tell whether it was given
    files = groups[FILES]
    files.add_argument("--quiet", action="store_true", help="print no `c` lines, and so no progress")
    files.add_argument("--json", action="store_true", help="print the result as one JSON object, a line for each file")
    codes = "with competition, exit with 10 for a solution, 20 if there is none, and 30 for an optimum"
    files.add_argument("--exit-codes", choices=("plain", "competition"), help=codes)
    check = command("check", "check a solution from any solver, or a proof", "format", "grid")
    check.add_argument("solution", metavar="SOLUTION", nargs="?", help="the solver's output; - for standard input")
    check.add_argument("--proof", metavar="FILE", help="also have veripb check this proof; SOLUTION is then optional")
    convert = command("convert", "write the problem in another format", "format", "grid")
    convert.add_argument("-o", "--output", metavar="OUT", help="the file to write (default: standard output)")
    convert.add_argument("--to", choices=("opb", "wcnf", "lp", "mps"), help="default: by OUT's suffix, else linear OPB")
    explain = command("explain", "say why there is no solution: find constraints that contradict each other", "format")
    explain.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop with the smallest set so far")
    explain.add_argument("--json", action="store_true", help="print one JSON object")
    encodings = "encoding", "amo_encoding", "card_encoding"
    encode = command("encode", "translate the problem into CNF, for a SAT solver", "format", *encodings)
    encode.add_argument("--bound", metavar="K", help="allow only solutions whose cost is better than K")
    encode.add_argument("-o", "--output", metavar="OUT.cnf", help="default: standard output")
    command("info", "describe a problem without solving it", "format", "grid")
    report = command("report", "draw a finished or running job as a page for a browser")
    report.add_argument("file", metavar="STATS.json", help="the file that `mpbo solve --stats` writes")
    report.add_argument("-o", "--output", metavar="PAGE.html", default="report.html", help="default: report.html")
    _add_bench(command("bench", "compare settings and other solvers over a folder of problems"))
    command("doctor", "check the installation, alone or under mpirun or srun")
    return parser


def _add_bench(bench: argparse.ArgumentParser) -> None:
    add = bench.add_argument
    add("folder", metavar="FOLDER", help="every problem in it is solved, also those in folders below it")
    places = "{file}, {unpacked}, {seconds} and {solution}"
    for flag, metavar, purpose in (
        ("--setting", "NAME=OPTIONS", "run `mpbo solve` with these options; may be repeated (default: mpbo=)"),
        ("--solver", "NAME=COMMAND", f"run another solver, with {places} filled in; may be repeated"),
    ):
        add(flag, dest="solvers", action="append", type=partial(_tagged, flag), metavar=metavar, help=purpose)
    limit = bench.add_mutually_exclusive_group().add_argument
    limit("--time-limit", type=float, default=60.0, metavar="SECONDS", help="for each run (default: 60)")
    limit("--work-limit", type=float, metavar="WORK", help="make deterministic runs, and compare their work instead")
    add("--jobs", type=int, default=1, metavar="N", help="make N runs at a time, each on its own cores (default: 1)")
    add(
        "--results",
        default="results",
        metavar="FOLDER",
        help="keeps the runs, which are not made again (default: results)",
    )
    add("--only", default="", metavar="PATTERN", help="take only the files whose path has this regular expression")
    add("--expected", metavar="TABLE", help="also check against the known costs in the columns `name` and `expected`")
    add("--summary-only", action="store_true", help="make no run; write the table and the page for those that are done")


def _tagged(flag: str, value: str) -> tuple[str, str]:
    return flag, value


def _add_option(parser: argparse._ActionsContainer, option: Any) -> None:
    flag, default, about = "--" + option.name.replace("_", "-"), option.default, option.metadata
    if about["kind"] is bool:
        parser.add_argument(flag, action="store_true", help=about["help"])
        return
    purpose = about["help"] + ("" if default is None else f" (default: {default})")
    choices, metavar = about["choices"] or None, about["metavar"] or None
    parser.add_argument(flag, type=about["kind"], default=default, choices=choices, metavar=metavar, help=purpose)


def main(words: list[str]) -> int:
    launch = detect_launch(has_workers=True)
    if launch.size == 1 or words[:1] != ["solve"]:
        return _run_command(words)
    from mpbo.cli.solving.ranks import solve_on_ranks

    return solve_on_ranks(launch, lambda: _run_command(words))


def _run_command(words: list[str]) -> int:
    is_first = detect_launch().rank == 0
    console = sys.stdout
    if not is_first:  # help and errors are printed once
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    try:
        arguments = build_parser().parse_args(words)
        if getattr(arguments, "workers", None) is not None and detect_launch(has_workers=True).size == 1:
            is_first, sys.stdout = True, console
        if is_first or arguments.command in COLLECTIVE:
            status: int = import_module(f"mpbo.cli.{arguments.command}").run(arguments)
            return status if is_first else 0
        return 0
    except MpboError as error:
        if not is_first:
            return 0  # Open MPI would end rank 0 before it has said why
        complain(str(error))
        return WRONG_USAGE if isinstance(error, UsageError) else FAILURE
    except MemoryError:
        complain("out of memory")
        return FAILURE
    except KeyboardInterrupt:
        return INTERRUPTED


def run() -> NoReturn:
    """Leaves without Python's slow clean-up where it can."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # numpy then loads faster, and nothing here needs more
    os.environ.update({name: value for name, value in SLEEPING_INIT.items() if name not in os.environ})
    gc.set_threshold(100_000)  # or imports and readers would set off one collection after another
    status = main(sys.argv[1:])
    if "mpi4py.MPI" in sys.modules:
        from mpbo.farm.ranks.losses import LOSSES

        LOSSES.leave(status)
        signal.alarm(FINALIZE_SECONDS)
        gc.freeze()
        sys.exit(status)  # MPICH says goodbye to its launcher in an exit handler; without that, all ranks are killed
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(status)
