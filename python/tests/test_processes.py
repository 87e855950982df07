"""Threads, signals, forks and clusters."""

import os
import subprocess
import sys
import textwrap

import joblib
import pytest
from distributed import Client, LocalCluster

import nearflow
import paper_table

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX signals")


def run_python(script, *arguments):
    """The time-out only ends a hang."""
    command = [sys.executable, "-c", textwrap.dedent(script), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@posix
@pytest.mark.parametrize("function", ["distance", "select"])
def test_an_endless_call_frees_the_gil_and_answers_ctrl_c(data, function):
    # The signal comes from a Python thread, so it comes only if the call has let go of the GIL.
    script = """
        import os, signal, sys, threading, time
        import nearflow

        signal.signal(signal.SIGINT, signal.default_int_handler)
        solve = getattr(nearflow, sys.argv[1])

        def interrupt():
            start = time.process_time()
            while time.process_time() < start + 0.2:
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        threading.Thread(target=interrupt).start()
        try:
            solve(sys.argv[2], 3, starts=10**9)
        except KeyboardInterrupt:
            print("interrupted")
        while True:
            before = time.process_time()
            time.sleep(0.2)
            if time.process_time() < before + 0.002:
                break
        print("idle", nearflow.distance(sys.argv[2], starts=1).status)
    """
    output = run_python(script, function, data / "karate.mtx")
    assert output == ["interrupted", "idle", "converged"]


@posix
def test_a_forked_child_can_solve(data):
    script = """
        import multiprocessing, sys
        import nearflow

        def solve():
            return nearflow.select(sys.argv[1], range(2, 5), points=True, starts=2)

        before = solve()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(solve).get(100) == before)
    """
    assert run_python(script, data / "iris.csv") == ["True"]


def test_optional_packages_are_not_needed():
    script = """
        import sys
        sys.modules.update(sklearn=None, networkx=None, joblib=None)
        from nearflow import *
        print(distance([[0, 1], [1, 0]], 1).status)
    """
    assert run_python(script) == ["exact"]


def test_a_time_limit_ends_an_endless_call(karate):
    assert nearflow.distance(karate, 3, starts=10**9, time_limit=0.1).status == "stopped"


def test_no_result_depends_on_the_threads(karate):
    one, three = (nearflow.select(karate, range(2, 5), starts=6, threads=n) for n in [1, 3])
    assert one == three


def test_a_dask_cluster_gives_the_serial_table():
    samples, alpha = 4, 1 / 2
    serial = paper_table.study(samples, alpha, jobs=1)
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Without this the scheduler still serves HTTP, on its fixed port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        spread = paper_table.study(samples, alpha)
        assert any(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert spread == serial
    assert len({selection.best.distance for selection in serial}) == samples
    shares = paper_table.table(spread).splitlines()[2].split()[2:]
    assert shares == [f"{sum(s.best_k == k for s in serial) / samples:.1%}" for k in range(4, 9)]
