"""A real Dask scheduler and two workers on loopback, none of which can import QGIS or GDAL."""

import json
import os
import socket
import subprocess
import sys
import time
from importlib.util import find_spec

import numpy as np
import pytest

from isoclime.core.errors import Cancelled, IsoclimeError
from isoclime.core.feedback import SILENT, Feedback
from isoclime.core.series.gridding import cluster, job
from isoclime.core.series.gridding.cluster import Cluster
from isoclime.core.series.gridding.points import at_points
from support.data import ROOT
from support.fitted_series import rain
from support.qgis_app import run
from support.tables import write_series

needs_dask = pytest.mark.skipif(find_spec("distributed") is None, reason="needs Dask")


@pytest.fixture
def dask(tmp_path):
    """The address, the scheduler's process and the workers'."""
    import distributed

    (tmp_path / "isoclime").symlink_to(ROOT)
    for name in ("qgis", "osgeo"):
        (tmp_path / f"{name}.py").write_text("raise ImportError('not on this machine')")
    started, contact = [], tmp_path / "scheduler.json"

    def start(*arguments):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *options, "--scheduler-file", contact]
        environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
        started.append(subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        with distributed.Client(scheduler_file=str(contact), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads(contact.read_text())["address"], started[0], started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.fixture
def closed_port():
    """Held without listening, so that no other program can answer there."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def killing(process, at_fraction):
    def on_progress(fraction):
        if fraction > at_fraction and process.poll() is None:
            process.kill()
            process.wait()

    return Feedback(on_progress)


@needs_dask
def test_workers_give_the_local_result_until_the_last_of_them_or_the_scheduler_is_lost(dask, monkeypatch, tmp_path):
    (address, scheduler, workers), case = dask, rain()
    given = write_series(tmp_path, case.series, case.stations.sites)
    case.model.save(tmp_path / "model.json")
    given.update(MODEL=tmp_path / "model.json", TARGETS=given["INPUT"], OUTPUT_TABLE="TEMPORARY_OUTPUT")
    remote = run("seriesgrid", **given, END="2001-01-09", SCHEDULER=address, background=True)
    assert "has 2 workers" in remote.log
    assert remote.rows("OUTPUT_TABLE") == run("seriesgrid", **given, END="2001-01-09").rows("OUTPUT_TABLE")

    with monkeypatch.context() as other:
        other.setattr(cluster, "_PACKAGE", "not_installed")
        with pytest.raises(IsoclimeError, match="must be able to import"), Cluster(address, SILENT):
            pass

    monkeypatch.setattr(job, "_VALUES_PER_BLOCK", 100)
    local = case.at()
    with Cluster(address, SILENT) as runner:
        survived = at_points(case.job(), case.withheld, runner, killing(workers[0], 0.3))
        assert workers[0].poll() is not None
        np.testing.assert_equal(survived, local)
        monkeypatch.setattr(cluster, "NO_WORKER_SECONDS", 2)
        with pytest.raises(IsoclimeError, match="has no worker"):
            at_points(case.job(), case.withheld, runner, killing(workers[1], 0.1))
        monkeypatch.setattr(cluster, "NO_WORKER_SECONDS", 60)
        with pytest.raises(IsoclimeError, match="went away"):
            at_points(case.job(), case.withheld, runner, killing(scheduler, -1))


@needs_dask
def test_an_unreachable_scheduler_is_named(monkeypatch, closed_port):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with pytest.raises(IsoclimeError, match=f"'{closed_port}' cannot be reached"), Cluster(closed_port, SILENT):
        pass


@needs_dask
def test_connecting_can_be_cancelled(monkeypatch, closed_port):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with pytest.raises(Cancelled), Cluster(closed_port, Feedback(lambda fraction: True)):
        pass
    # The abandoned attempt runs on in its thread until it times out.
    time.sleep(0.6)


def test_without_dask_the_message_says_what_to_install(monkeypatch, closed_port):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(IsoclimeError, match="python3-distributed"), Cluster(closed_port, SILENT):
        pass
