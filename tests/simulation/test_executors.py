"""Executors that fail. The Dask clusters are on loopback, in threads of this process."""

import json
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import nullcontext

import pytest

import petrisis as ps
from petrisis import study
from petrisis.cli import execute, running
from petrisis.nets.spares import net
from petrisis.simulation import executors


class Failing:
    """An executor that finishes so many tasks, and then none."""

    _max_workers = 1

    def __init__(self, tasks, error=None):
        self.tasks, self.error = tasks, error or BrokenExecutor("it was killed.")

    def submit(self, function, *arguments):
        future, self.tasks = Future(), self.tasks - 1
        if self.tasks < 0:
            future.set_exception(self.error)
        else:
            future.set_result(function(*arguments))
        return future


@pytest.fixture
def distributed():
    return pytest.importorskip("distributed")


@pytest.fixture
def cluster(distributed):
    """With no worker."""
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, scheduler_port=0, **local
    ) as started:
        yield started


@pytest.fixture
def client(distributed, cluster):
    with distributed.Client(cluster.scheduler_address, set_as_default=False) as connected:
        yield connected


def test_a_lost_scheduler_keeps_the_finished_histories(cluster, client):
    cluster.scale(1)

    def close(done):
        if done > 0.01:
            cluster.close()

    with pytest.raises(ps.Interrupted, match="scheduler was lost") as raised:
        ps.simulate(net, histories=10**6, seed=1, executor=client, progress=close)
    kept = raised.value.result
    assert isinstance(raised.value, ps.PetrisisError)
    assert 10**4 < kept.histories < 10**6
    assert kept.stopped == "interrupt"
    again = ps.simulate(net, histories=kept.histories, seed=1)
    assert kept["stockout"].mean == again["stockout"].mean


def test_a_cluster_with_no_worker_says_so_once_and_goes_on_when_one_comes(cluster, client, caplog):
    def start_one(_):
        if "has no worker" in caplog.text:
            cluster.scale(1)

    result = ps.simulate(net, histories=3000, seed=1, executor=client, progress=start_one)
    assert result == ps.simulate(net, histories=3000, seed=1)
    assert caplog.text.count(f"dask worker {cluster.scheduler_address}") == 1


def test_a_scheduler_that_does_not_answer_is_reported(client, caplog, monkeypatch):
    monkeypatch.setattr(executors, "_TO_ANSWER", 1e-9)

    def stop(_):
        if "does not answer" in caplog.text:
            raise KeyboardInterrupt

    with pytest.raises(ps.Interrupted):
        ps.simulate(net, histories=3000, executor=client, progress=stop, max_seconds=60)


def test_a_closed_client_is_an_error_in_a_study(client):
    client.close()
    with pytest.raises(ps.PetrisisError, match="^The connection to the Dask scheduler was lost"):
        study.sweep(lambda horizon: net, {"horizon": [1, 2]}, executor=client)


def test_a_command_that_loses_its_scheduler_saves_its_result_and_shows_no_traceback(
    cluster, tmp_path
):
    command = [sys.executable, "-m", "petrisis.cli", "run", "nets/spares.py", "--output"]
    command += [tmp_path / "kept.json", "--scheduler", cluster.scheduler_address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        while not cluster.scheduler.tasks and process.poll() is None:
            time.sleep(0.02)
        cluster.close()
        printed, errors = process.communicate(timeout=120)
    assert process.returncode == 2
    assert b"scheduler was lost" in errors
    assert b"Traceback" not in errors
    assert b"these are the histories that were finished" in printed
    assert 0 < ps.Result.load(tmp_path / "kept.json").histories < 10_000


def test_a_worker_with_another_version_is_refused(cluster, client, monkeypatch):
    monkeypatch.setattr(executors, "VERSION", "0.1.0")
    pool = executors.Cluster(client)
    future = pool.submit(abs, -1)
    monkeypatch.setattr(executors, "VERSION", "9.0.0")  # by the time that the worker comes
    cluster.scale(1)
    with pytest.raises(ps.PetrisisError, match=r"has petrisis 9\.0\.0, and this machine has 0\.1"):
        pool.result(future)


def test_dasks_own_failures_are_errors_and_a_tasks_error_is_left_as_it_is(distributed, client):
    pool = executors.Cluster(client)
    unreadable = RuntimeError("Error during deserialization of the task graph.")
    for error, expected, words in [
        (distributed.KilledWorker("task", None, 3), ps.PetrisisError, "each of them died"),
        (unreadable, ps.PetrisisError, "Install the same petrisis"),
        (ZeroDivisionError("the net's own"), ZeroDivisionError, "the net's own"),
    ]:
        with pytest.raises(expected, match=words):
            pool.result(Failing(0, error).submit(print))


def test_an_executor_that_is_shut_down_during_a_run_keeps_the_finished_histories():
    class Cancelling(ThreadPoolExecutor):
        def submit(self, *_):
            future = Future()
            future.cancel()
            future.set_running_or_notify_cancel()
            return future

    with pytest.raises(ps.Interrupted, match="cancelled a task") as raised:
        ps.simulate(net, executor=Cancelling())
    assert raised.value.result.histories > 0


@pytest.mark.parametrize(
    "command",
    ["ram nets/offshore_gas.toml", "sil nets/hipps.toml --method simulation --method formula"],
)
def test_a_plant_and_a_function_are_printed_as_far_as_they_got(command, monkeypatch, capsys):
    monkeypatch.setattr(running, "_cluster", lambda _: nullcontext(Failing(1)))
    options = ["--scheduler", "failing", "--histories", "1e9", "--seed", "1", "--json"]
    assert execute([*command.split(), *options]) == 2
    printed, errors = capsys.readouterr()
    assert "The executor failed" in json.dumps(json.loads(printed))
    assert "lost a worker" in errors


def test_a_study_keeps_its_finished_points_and_blames_none(tmp_path):
    def sweep(executor):
        over, journal = {"horizon": [1, 2, 3]}, tmp_path / "points.jsonl"
        return study.sweep(valve, over, histories=10, executor=executor, resume=journal)

    def valve(horizon):
        made = ps.Net("valve", horizon=horizon)
        made.transition("fail", ps.Exponential(1), made.place("up", tokens=1))
        made.measure("working", ps.Average("up"))
        return made

    with pytest.raises(ps.PetrisisError, match="^The executor lost .* kept in .*points.jsonl"):
        sweep(Failing(2))
    assert len(sweep(Failing(1)).points) == 3


def test_a_comparison_reports_the_failure_and_not_ctrl_c():
    with pytest.raises(ps.PetrisisError, match="lost a worker"):
        study.compare(net, net, histories=10**6, executor=Failing(0))


@pytest.mark.parametrize("queued", [False, True])
def test_a_pool_that_is_shut_down_ends_the_run_and_keeps_its_histories(queued):
    """With `queued`, its one worker is busy, so the run's tasks are cancelled while they wait."""
    release = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        if queued:
            pool.submit(release.wait)
        deadline = time.monotonic() + 60

        def progress(_):
            assert time.monotonic() < deadline
            if pool._work_queue.qsize() > 1 or not queued:
                pool.shutdown(wait=False, cancel_futures=True)

        try:
            with pytest.raises(
                ps.PetrisisError, match="cancelled" if queued else "shut down"
            ) as raised:
                ps.simulate(net, histories=10**9, seed=1, executor=pool, progress=progress)
        finally:
            release.set()
    assert raised.value.result.histories > 0
