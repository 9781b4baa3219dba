"""One translation for the SAT engines of a host."""

import os

import numpy as np
from harness import reduce, run, tagged, wait_until
from reference import random_cover

from mpbo.encodings.choice import Choice
from mpbo.engines.sat.engine import Translator
from mpbo.farm.processes.hosts.host import LEAST_SHARED_TERMS
from mpbo.farm.processes.hosts.precomputed import Precomputed


def fetch(program, precomputation):
    precomputed = Precomputed(program, precomputation)
    result = precomputed.fetch(while_waiting=lambda: None)
    wait_until(precomputed.reap)
    return result


def test_a_shared_translation_is_the_same_and_is_not_copied():
    program, precomputation = reduce(random_cover(3).text).program, Translator(Choice())
    shared, own = fetch(program, precomputation), precomputation(program)
    assert (shared.variables, len(shared)) == (own.variables, len(own))
    assert all(map(np.array_equal, shared.blocks, own.blocks))
    assert not any(block.flags.writeable for block in shared.blocks)


def test_work_that_dies_gives_nothing():
    assert fetch(None, lambda _: os._exit(1)) is None


def test_every_exact_library_solves_a_problem_that_is_loaded_in_parts(tmp_path):
    """Only the last row has a cost, so a part that went missing would show."""
    rows = [f"+1 x{one} +1 x{one + 1} +1 x{one + 2} +1 x{one + 3} >= 2 ;" for one in range(LEAST_SHARED_TERMS // 4)]
    (tmp_path / "long.opb").write_text("\n".join(["min: +2 a +3 b +4 c ;", *rows, "+1 a +1 b +1 c >= 2 ;"]))
    for engine in ("core", "clasp"):
        done = run("solve", tmp_path / "long.opb", "--engines", engine, "--workers", 2, "--presolve", "off")
        assert (tagged(done.stdout, "s"), tagged(done.stdout, "o")[-1], done.stderr) == (["OPTIMUM FOUND"], "5", "")
