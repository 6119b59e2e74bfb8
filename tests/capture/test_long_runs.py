"""Runs and workers are killed midway, and the bytes come out as if they had not been."""

import contextlib
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from captures import contents, wait_for, write_balls
from commands import spawn
from ropetrace import cli
from ropetrace.capture.jobs import run_jobs

FLAGS = ("--layers", "depth,node", "--size", "48x48", "--views", "40", "--point-cloud", "--contact-sheet")


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    return write_balls(tmp_path_factory.mktemp("models"), 3)


@pytest.fixture(scope="module")
def undisturbed(models, tmp_path_factory):
    output = tmp_path_factory.mktemp("undisturbed")
    assert cli.main(["capture", str(models), "-o", str(output), *FLAGS, "--workers", "0"]) == 0
    return contents(output)


@contextlib.contextmanager
def running(models, output, *flags):
    """Yield the command's process once it is in the middle of a model."""
    words = [sys.executable, "-m", "ropetrace", "capture", models, "-o", output, *FLAGS, *flags]
    with psutil.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: (output / "ball1/depth/0005.npy").exists() or process.poll() is not None)
            yield process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def workers_of(process):
    return [child for child in process.children() if "spawn_main" in " ".join(child.cmdline())]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_run_takes_its_workers_along_and_resumes_inside_a_model(models, undisturbed, tmp_path, capture):
    with running(models, tmp_path, "--workers", "1") as process:
        (worker,) = workers_of(process)
        process.kill()
    wait_for(lambda: is_gone(worker), 10)
    assert not (tmp_path / "ball1/transforms.json").exists()
    outcome = capture(models, "-o", tmp_path, *FLAGS, "--workers", "0")
    assert 45 <= int(outcome.out.split(" kept")[0].split()[-1]) < 80
    assert contents(tmp_path) == undisturbed


def test_a_worker_that_is_killed_is_replaced(models, undisturbed, tmp_path):
    with running(models, tmp_path, "--workers", "2") as process:
        for worker in workers_of(process):
            worker.kill()
        assert not (tmp_path / "ball1/transforms.json").exists()
        assert process.wait(120) == 0
    assert contents(tmp_path) == undisturbed


def test_a_cluster_outlives_a_killed_run_and_a_killed_worker(models, undisturbed, tmp_path):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None, "silence_logs": 50}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        (pid,) = client.run(os.getpid).values()
        with running(models, tmp_path / "a", "--scheduler", cluster.scheduler_address) as process:
            os.kill(pid, signal.SIGKILL)
            assert not (tmp_path / "a/ball1/transforms.json").exists()
            assert process.wait(120) == 0
        assert pid not in client.run(os.getpid).values()
        with running(models, tmp_path / "b", "--scheduler", cluster.scheduler_address) as process:
            process.kill()
        words = ["capture", str(models), "-o", str(tmp_path / "b"), *FLAGS, "--scheduler", cluster.scheduler_address]
        assert cli.main(words) == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b") == undisturbed


def test_workers_share_the_views_of_one_model(models, undisturbed, tmp_path, capture):
    assert "40 views rendered, 0 kept" in capture(models / "ball1.ply", "-o", tmp_path, *FLAGS, "--workers", "2").out
    assert contents(tmp_path) == {name: digest for name, digest in undisturbed.items() if name.startswith("ball1/")}


def test_a_job_waits_for_one_that_is_still_in_its_folder(models, undisturbed, tmp_path):
    """As when a run resumes on a cluster where the killed one's job has not ended."""
    words = ["capture", str(models / "ball1.ply"), "-o", str(tmp_path), *FLAGS, "--overwrite"]
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(cli.main, words)
        wait_for(lambda: (tmp_path / "ball1/depth/0005.npy").exists() or first.done())
        assert cli.main(words) == first.result() == 0
    assert contents(tmp_path) == {name: digest for name, digest in undisturbed.items() if name.startswith("ball1/")}


def test_a_job_that_always_kills_its_worker_fails_alone():
    numbers = [signal.SIGKILL, signal.SIGCONT, "no signal"]
    errors = {outcome.item: outcome.error for outcome in run_jobs(signal.raise_signal, numbers, workers=1)}
    assert "workers died" in errors[signal.SIGKILL] and "TypeError" in errors["no signal"]
    assert errors[signal.SIGCONT] is None


def test_a_device_that_does_not_exist_ends_the_run(models, tmp_path):
    outcome = spawn("-m", "ropetrace", "capture", models, "-o", tmp_path, *FLAGS, ROPETRACE_DEVICE="99")
    assert outcome.is_refusal(3, "ROPETRACE_DEVICE") and not contents(tmp_path)
