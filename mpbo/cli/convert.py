"""`mpbo convert`."""

from argparse import Namespace

from mpbo.cli.console import complain, emit
from mpbo.formats.linear import linear_text
from mpbo.formats.packing import write_opb
from mpbo.formats.reader import Source
from mpbo.options import Options


def run(arguments: Namespace) -> int:
    Options(output=arguments.output).refuse_overwriting(arguments.file)
    problem = Source.from_path(arguments.file, arguments.format).parse()
    for warning in problem.warnings:
        complain(f"warning: {warning}")
    if arguments.output in (None, "-"):
        emit(linear_text(problem))
    else:
        write_opb(arguments.output, linear_text(problem))
    return 0
