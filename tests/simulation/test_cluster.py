import os
import signal

import pytest

import petrisis as ps
from petrisis.cli import execute
from petrisis.validation.benchmarks import workloads

distributed = pytest.importorskip("distributed")


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result(capsys):
    net, killed = workloads.crews(), []
    expected = ps.simulate(net, histories=8000, seed=1)
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        workers = client.run(os.getpid)

        def kill_one(done):
            if 0.2 < done < 1 and not killed:
                killed.append(min(workers.values()))
                os.kill(killed[0], signal.SIGKILL)

        result = ps.simulate(net, histories=8000, seed=1, executor=client, progress=kill_one)
        assert killed
        assert killed[0] not in client.run(os.getpid).values()
        assert result == expected

        command = ["run", "nets/spares.py", "--seed", "1"]
        assert execute([*command, "--scheduler", cluster.scheduler_address]) == 0
        remote = capsys.readouterr().out
        assert execute(command) == 0
        assert capsys.readouterr().out == remote
