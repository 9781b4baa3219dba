"""Runs on every rank, under the real mpirun that test_mpi.py starts."""

import os
import subprocess
import sys
import threading

import psutil
import pytest
from harness import CASES, MPBO, tagged
from reference import random_cover

import mpbo
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.solving.entry import lead_or_serve
from mpbo.modelling import collective

pytestmark = pytest.mark.mpi(min_size=3)


@pytest.fixture
def world():
    from mpi4py import MPI

    return MPI.COMM_WORLD


class Unlistable:
    def __iter__(self):
        raise ZeroDivisionError("division by zero")


def at_least(need, most=50, sign=1):
    model = mpbo.Model()
    x = model.integer("x", 0, most)
    model.add(x >= need)
    model.minimize(sign * x)
    return model


@pytest.mark.parametrize("strategy", ["auto", "interval", "split"])
def test_every_rank_gets_the_result_though_only_rank_0_has_the_file(world, tmp_path, monkeypatch, strategy):
    case = random_cover(len(strategy))
    monkeypatch.chdir(tmp_path)
    if world.rank == 0:
        (tmp_path / "cover.opb").write_text(case.text)
    result = mpbo.solve("cover.opb", strategy=strategy)
    assert (result.status, result.cost) == case.answer
    assert world.allgather(result) == [result] * world.size


def test_every_rank_gets_the_error():
    with pytest.raises(mpbo.InputError, match="not an integer"):
        mpbo.solve(CASES / "decimal.opb")


@pytest.mark.parametrize("is_apart", [False, True])
def test_a_node_has_one_host_and_its_ranks_memory(world, monkeypatch, is_apart):
    """Apart from rank 0, rank 1 finds that it leads a node, though the launcher did not count it as a first."""
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", str(400 + world.rank))
    monkeypatch.setenv("SLURMD_NODENAME", str(is_apart and world.rank > 0))
    seats = lead_or_serve(lambda workers: workers.seats, None, StopRequest())
    assert [(seat.node, seat.allotment.megabytes) for seat in seats] == [(0, 400 + one) for one in range(1, world.size)]
    assert mpbo.solve(CASES / "trivial.opb", presolve="off").cost == 1


def test_the_callers_own_messages_are_left_alone(world):
    sent = world.isend(world.rank, (world.rank + 1) % world.size, tag=1)
    assert mpbo.solve(CASES / "trivial.opb").cost == 1
    assert world.recv(tag=1) == (world.rank - 1) % world.size
    sent.wait()


def test_a_call_with_workers_is_the_callers_own(world):
    if world.rank:
        assert mpbo.solve(at_least(world.rank), workers=1).cost == world.rank


def test_two_communicators_solve_at_once(world):
    """The last rank leads the first, and rank 1 is alone."""
    part = world.Split(world.rank == 1, key=-world.rank)
    told = []
    result = mpbo.solve(at_least(10 + part.size), comm=part, on_solution=told.append)
    assert (result.cost, bool(told)) == (10 + part.size, part.rank == 0)
    part.Free()


def test_the_first_rank_with_a_problem_leads(world):
    told = []
    result = mpbo.solve(at_least(7) if world.rank else None, comm=world, on_solution=told.append, solutions=2)
    assert ([one.model["x"] for one in result.solutions], bool(told)) == ([7, 8], world.rank == 1)


def test_no_problem_and_no_communicator_are_refused(world):
    with pytest.raises(mpbo.UsageError, match="no rank has passed a problem"):
        mpbo.solve(None, comm=world)
    for wrong in (type(world)(), 0, "world"):
        with pytest.raises(mpbo.UsageError, match=r"^comm "):
            mpbo.solve(at_least(1), comm=wrong)


@pytest.mark.parametrize(
    "other",
    [
        {"source": at_least(4)},
        {"source": at_least(3, most=49)},
        {"source": at_least(3, sign=-1)},
        {"source": CASES / "trivial.opb"},
        {"source": None, "assume": {"x": 5}},
        {"assume": {"x": 5}},
        {"grid": 0.5},
        {"solutions": 2},
    ],
)
def test_different_problems_are_an_error_on_every_rank(world, other):
    with pytest.raises(mpbo.UsageError, match="ranks 0 and 2 pass different"):
        mpbo.solve(**{"source": at_least(3)} | (other if world.rank == 2 else {}))


def test_different_files_under_one_path_are_an_error_on_every_rank(world, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.opb").write_text(f"min: +{1 + world.rank // 2} a ;\n+1 a >= 1 ;\n")
    with pytest.raises(mpbo.UsageError, match="different problems"):
        mpbo.solve("own.opb")


@pytest.mark.parametrize("rank", [0, 2])
@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"seeds": 1}, "unknown option"),
        ({"log": 3}, "log must be"),
        ({"source": "missing.opb"}, "No such file"),
        ({"source": CASES / "decimal.opb"}, "not an integer"),
        ({"assume": Unlistable()}, "division by zero"),
    ],
)
def test_the_error_of_one_rank_reaches_all(world, rank, wrong, cause):
    with pytest.raises((mpbo.MpboError, ZeroDivisionError), match=cause):
        mpbo.solve(**{"source": CASES / "trivial.opb"} | (wrong if world.rank == rank else {}))


def test_a_rank_checks_the_solution_even_if_the_comparison_errs(world, monkeypatch):
    monkeypatch.setattr(collective, "unless_stopped", lambda work, _: work() and "the same")
    if world.rank == 0:
        assert mpbo.solve(at_least(3)).cost == 3
    else:
        with pytest.raises(mpbo.MpboError, match="does not hold"):
            mpbo.solve(at_least(4) if world.rank == 1 else at_least(3, sign=2))


def test_ranks_may_state_a_model_in_any_order_and_get_their_own_core(world):
    names = "abcabc"[world.rank % 3 :][:3]
    model = mpbo.Model()
    x = {name: model.integer(name, 0, 5) for name in names}
    model.add(mpbo.all_different(x.values()))
    model.minimize(sum(abs(x[name] - 2) for name in names) + mpbo.maximum(x.values()))
    assert mpbo.solve(model).cost == 5
    assumed = {name: x[name] >= (1 if name == "b" else 5) for name in names}
    core = mpbo.solve(model, assume=list(assumed.values()), minimal_core=True).core
    assert {*map(id, core)} == {id(assumed["a"]), id(assumed["c"])}


def test_a_named_pipe_is_read_once(world, tmp_path):
    path = world.bcast(tmp_path / "pipe")
    if world.rank == 0:
        os.mkfifo(path)
        threading.Thread(target=path.write_text, args=["min: +4 a ;\n+1 a >= 1 ;\n"]).start()
    world.barrier()
    assert mpbo.solve(path).cost == 4


def test_the_time_limit_holds_while_a_rank_reads(world):
    reading, writing = os.pipe()
    result = mpbo.solve(f"/dev/fd/{reading}" if world.rank == 1 else CASES / "trivial.opb", time_limit=0.1)
    os.close(writing)
    assert (result.status, result.stopped_by) == ("UNKNOWN", "the time limit")


def test_a_solver_and_explain_work_alone(world):
    if world.rank == 1:
        assert mpbo.Solver(at_least(6)).solve().cost == 6
        assert len(mpbo.explain(at_least(60))) == 1


def test_a_child_is_no_rank(world):
    """The shell's command is a grandchild."""
    if world.rank == 1:
        command = ["sh", "-c", '"$@"; :', "sh", *MPBO, "solve", CASES / "trivial.opb"]
        assert tagged(subprocess.check_output(command, text=True), "s") == ["OPTIMUM FOUND"]
    if world.rank == 2:
        script = f"import mpbo; print(mpbo.solve({str(CASES / 'trivial.opb')!r}).cost)"
        assert subprocess.check_output([sys.executable, "-c", script], close_fds=False) == b"1\n"


def cost_of(need):
    return mpbo.solve(at_least(need)).cost


def test_a_pool_has_no_ranks_while_it_lives(world):
    from mpi4py.futures import MPICommExecutor

    with MPICommExecutor(world) as pool:
        if pool is not None:
            assert [cost_of(9), *pool.map(cost_of, [1, 2, 3])] == [9, 1, 2, 3]
    with pytest.raises(mpbo.UsageError, match="different problems"):
        cost_of(world.rank)


def test_a_second_call_finds_the_farm_standing(world):
    def solved():
        assert mpbo.solve(CASES / "trivial.opb", strategy="pwbo").cost == 1
        return psutil.Process().children()

    assert len(standing := solved()) == (world.rank == 0)
    assert solved() == standing


def test_rank_0_gets_the_results_of_many_problems_and_may_leave_them(world):
    results = mpbo.solve_all(map(at_least, range(10)))
    assert [result.cost for result in results] == list(range(10)) * (world.rank == 0)
    for _ in mpbo.solve_all(map(at_least, range(40))):
        with pytest.raises(mpbo.UsageError, match="still in another call"):
            mpbo.solve(at_least(1))
        break
    assert mpbo.solve(at_least(2)).cost == 2


def test_a_solver_hands_a_hard_call_to_the_ranks(world, endless):
    model = mpbo.read(endless)
    solver, seen = mpbo.Solver(model, comm=world), []

    def has_ranks(snapshot):
        seen.append(snapshot)
        return sum(snapshot.workers.values()) == world.size - 1

    result = solver.solve(on_progress=has_ranks)
    assert (result.status, result.stopped_by) == ("SATISFIABLE", "on_progress")
    assert world.allgather(result) == [result] * world.size
    costs = [snapshot.cost for snapshot in seen if snapshot.cost is not None]
    assert costs == sorted(costs, reverse=True) and bool(costs) == (world.rank == 0)


def test_a_solver_gives_each_rank_a_core_of_its_own_assumptions(world):
    model = mpbo.Model()
    a, b, c = (model.variable(name) for name in "abc")
    model.add(a + b <= 1)
    solver = mpbo.Solver(model, comm=world)
    core = solver.solve(assume=[a, c, b] if world.rank else [c, b, a], minimal_core=True).core
    assert set(map(id, core)) == {id(a), id(b)}
    solver.add(c >= min(1, world.rank))
    with pytest.raises(mpbo.UsageError, match="different problems"):
        solver.solve()
