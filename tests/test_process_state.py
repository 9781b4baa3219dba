"""A call leaves the caller's process as it found it."""

import decimal
import gc
import os
import random
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import psutil
import pytest
from harness import PATIENCE, SAMPLES, wait_until

import mpbo
from mpbo.farm.processes.signals import Work
from mpbo.reduce.presolve.step import Presolve
from mpbo.reduce.ranges import proposal


def state():
    process = psutil.Process()
    return {
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "handlers": {number: signal.getsignal(number) for number in signal.valid_signals()},
        "mask": signal.pthread_sigmask(signal.SIG_BLOCK, ()),
        "seeds": (random.getstate(), repr(np.random.get_state())),
        "numbers": (repr(decimal.getcontext()), np.geterr(), sys.get_int_max_str_digits()),
        "interpreter": (sys.getrecursionlimit(), sys.getswitchinterval(), list(sys.path), list(warnings.filters)),
        "collector": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "cores": process.cpu_affinity(),
        "descriptors": process.num_fds(),
        "children": process.children(),
        "threads": threading.enumerate(),
        "pool": highspy.Highs.getThreadSchedulerNumThreads(),
    }


def assignment():
    """Only its relaxation proves the optimum, which is 1341."""
    rng, model = random.Random(1), mpbo.Model()
    x = model.variables("x", 30, 30)
    model.add(x.sum(0) == 1)
    model.add(x.sum(1) == 1)
    model.minimize((np.array([[rng.randrange(1, 1000) for _ in range(30)] for _ in range(30)]) * x).sum())
    return model


def open_integers(count):
    """Only the cost of a solution bounds them."""
    rng, model = random.Random(1), mpbo.Model()
    x = [model.integer(f"x{place}", 0, None) for place in range(count)]
    for _ in x:
        model.add(sum(rng.randint(-9, 19) * one for one in rng.sample(x, 12)) >= 50)
    model.minimize(sum(rng.randint(1, 99) * one for one in x))
    return model


def clash():
    model = mpbo.Model()
    model.add((x := model.continuous("x")) >= 2.5)
    model.add(x <= 1)
    return model


def own_highs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.minimize(highs.addVariable(1, 4))
    return highs.getModelStatus().name


def in_new_thread(work):
    """HiGHS has a pool for each thread, and other tests have left one in this."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


CALLS = {
    "farm": lambda folder: mpbo.solve(SAMPLES / "plan.lp", workers=2, output=folder / "a", checkpoint=folder / "b"),
    "solver": lambda folder: mpbo.Solver(assignment(), workers=1).solve(),
    "explain": lambda folder: mpbo.explain(clash()),
    "write": lambda folder: open_integers(12).write(folder / "a.opb"),
    "read": lambda folder: mpbo.read(SAMPLES / "grid.lp"),
    "refusal": lambda folder: pytest.raises(mpbo.InputError, mpbo.solve, folder / "missing.opb", workers=1),
}


@pytest.mark.parametrize("call", CALLS)
def test_a_call_changes_nothing(call, tmp_path):
    highspy.Highs.resetThreadScheduler(True)
    gc.collect()
    before = state()
    CALLS[call](tmp_path)
    assert state() == before


@pytest.mark.parametrize("is_first", [False, True])
def test_the_callers_highs_has_two_threads_before_and_after(is_first):
    theirs = set()

    def program():
        if is_first:
            theirs.add(own_highs(2))
        assert mpbo.solve(open_integers(12), workers=1, on_solution=lambda _: True).model
        theirs.add(own_highs(2))
        assert highspy.Highs.getThreadSchedulerNumThreads() == 2

    in_new_thread(program)
    assert theirs == {"kOptimal"}


@pytest.mark.parametrize("how", ["time_limit", "stop", "on_progress", "Ctrl-C"])
def test_a_stopped_solve_leaves_no_thread(how, monkeypatch):
    has_begun = threading.Event()

    def endless(*_):
        has_begun.set()
        while True:
            time.sleep(0.001)

    def interrupt(_):
        if has_begun.is_set():
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Presolve, "apply", endless)
    ways = {"time_limit": 0.3, "stop": has_begun, "on_progress": lambda _: has_begun.is_set()}
    before = threading.enumerate()
    if how in ways:
        assert mpbo.solve(assignment(), workers=2, **{how: ways[how]}).stopped_by
    else:
        with pytest.raises(KeyboardInterrupt):
            mpbo.solve(assignment(), workers=2, on_progress=interrupt)
    wait_until(lambda: threading.enumerate() == before)


def test_a_long_search_of_highs_goes_on_in_a_child(monkeypatch):
    monkeypatch.setattr(proposal, "SECONDS_HERE", 0.0)
    children, search = [], proposal._search_in_child
    monkeypatch.setattr(proposal, "_search_in_child", lambda *given: children.append(search(*given)) or children[-1])
    assert mpbo.solve(open_integers(12), workers=1, on_solution=lambda _: True).model
    assert len(children[0]) == 13


def test_that_child_ends_with_its_work(monkeypatch, tmp_path):
    (tmp_path / "python").write_text(f"#!/bin/sh\nexec sleep {2 * PATIENCE}\n")
    (tmp_path / "python").chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    before = psutil.Process().children()
    (work := Work(lambda: proposal._search_in_child((), 1))).start()
    wait_until(lambda: any(child.name() == "sleep" for child in psutil.Process().children()))
    time.sleep(0.1)
    work.give_up()
    wait_until(lambda: psutil.Process().children() == before)


def test_no_work_begins_once_the_time_is_up(monkeypatch):
    """Here the thread would always finish before anyone looks at the clock."""
    monkeypatch.setattr(Work, "start", lambda work: (threading.Thread.start(work), work.join()))
    result = mpbo.solve(SAMPLES / "small.opb", time_limit=0, workers=1)
    assert (result.status, result.lower_bound, result.stopped_by) == ("UNKNOWN", None, "the time limit")


def test_work_is_not_given_up_within_an_import(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text("import time\nfor _ in range(50): time.sleep(0.01)\nis_whole = True\n")
    monkeypatch.syspath_prepend(tmp_path)
    (work := Work(lambda: __import__("slow_library"))).start()
    wait_until(lambda: "slow_library" in sys.modules)
    work.give_up()
    assert sys.modules.pop("slow_library").is_whole


def test_work_that_waits_on_a_pipe_is_left_and_ends_when_it_wakes():
    (source, sink), steps = os.pipe(), []
    (work := Work(lambda: (steps.append("before"), os.read(source, 1), steps.append("after")))).start()
    wait_until(lambda: steps)
    work.give_up()
    os.close(sink)
    work.join()
    os.close(source)
    assert (steps, work.error) == (["before"], None)
