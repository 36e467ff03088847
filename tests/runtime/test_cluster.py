"""A real cluster of two processes on loopback gives exactly what one machine does."""

import os
import platform
import resource
import signal
import socket
import threading
import time
from dataclasses import replace
from pathlib import Path

import cloudpickle
import jax
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from benchmarks.gpu.recording import as_if_on_a_card
from netvol import InputError, estimate_model, fit_panel, fit_pricing, fit_volatility, load
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.runtime.cluster import built_once
from netvol.runtime.resources import active, choose
from netvol.runtime.threads import in_parallel
from tests.inference.sampling import draws
from tests.runtime.small_fits import HELD, LEVEL, LEVELS, PRICE_MOMENTS

MODELS = Path(__file__).parents[2] / "models"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("workers"))
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=quiet, **loopback) as made,
        Client(made, set_as_default=False) as client,
    ):
        yield client


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.long
def test_series_survive_a_killed_worker(client):
    panel, victims = simulate_panel(0, 47)[0], [*client.run(os.getpid).values()][:1]

    def kill_midway(done, total):
        if 0 < done < total / 2 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    found = fit_volatility(panel, client=client, progress=kill_midway)
    assert not victims
    pd.testing.assert_frame_equal(found.summary, fit_volatility(panel).summary, check_exact=True)
    client.wait_for_workers(2)


@pytest.mark.long
def test_a_joint_fits_chains_run_on_the_workers_or_side_by_side(client):
    panel, before = simulate_panel(0, 2, 20)[0][1:], tasks_run(client)
    options = {"factor": True, "trend": "none", "lag": False, "ess": 200}
    remote = fit_volatility(panel, client=client, **options).summary
    assert tasks_run(client) > before
    with as_if_on_a_card():
        wide = fit_volatility(panel, **options).summary
    assert ((remote["mean"] - wide["mean"]).abs() < 0.3 * wide["sd"]).all()


@pytest.mark.long
@pytest.mark.parametrize("method", ["nuts", "smc"])
def test_chains_and_particles_run_on_the_workers(client, method, double_precision):
    before = tasks_run(client)
    with active(choose(None, client)):
        found = draws(method)
    assert tasks_run(client) > before
    np.testing.assert_array_equal(found, draws(method))


@pytest.mark.long
def test_the_command_takes_an_address_and_reports_a_workers_error(client, netvol):
    simulate_panel(0, 2)[0].to_csv("panel.csv")
    command, before = (
        ("sv", "panel.csv", "--scheduler", client.scheduler.address),
        tasks_run(client),
    )
    refused = netvol(*command, "--device", "gpu")
    assert (refused.status, "no GPU" in refused.err) == (2, True)
    assert netvol(*command).status == netvol("sv", "panel.csv", "--out", "here").status == 0
    assert tasks_run(client) > before
    assert Path("results/sv/summary.csv").read_text() == Path("here/summary.csv").read_text()


@pytest.mark.long
def test_an_estimate_a_pricing_fit_and_users_models_are_the_same_on_a_cluster(client):
    for fit in (
        lambda **where: estimate_model(LEVEL, LEVELS, ess=100, starts=2, **where),
        lambda **where: fit_pricing(PRICE_MOMENTS, HELD, starts=1, **where),
        lambda **where: fit_panel(MODELS / "garch.py", LEVELS, **where),
        lambda **where: fit_panel(MODELS / "student_ar.py", LEVELS, **where),
    ):
        before, found = tasks_run(client), fit(client=client)
        assert tasks_run(client) > before
        pd.testing.assert_frame_equal(found.summary, fit().summary, check_exact=True)


@pytest.mark.long
@pytest.mark.parametrize("name", [MODELS / "small_nk.py", MODELS / "small_nk.mod", "news-banks"])
def test_every_kind_of_model_can_be_sent_to_a_worker(client, name, double_precision):
    model = load(name)
    names = model.observables.split() if name == MODELS / "small_nk.py" else [*model.observables]
    panel = pd.DataFrame(np.random.default_rng(0).normal(size=(8, len(names))), columns=names)
    here = Likelihood(model, panel, 0, False)

    def evaluate(payload):
        with jax.enable_x64(True):
            return float(jax.jit(lambda: cloudpickle.loads(payload)({}))())

    found = client.submit(evaluate, cloudpickle.dumps(here))
    assert found.result() == evaluate(cloudpickle.dumps(here)) > -np.inf


@pytest.mark.long
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="another allocator")
def test_a_worker_does_not_page_in_each_array_anew(client):
    def page_faults(_):
        before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
        for _ in range(200):
            np.ones(100_000)  # 195 pages
        return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before

    client.restart()
    assert client.submit(page_faults, 0).result() > 10_000
    with active(choose(None, client)):
        assert max(in_parallel(page_faults, range(4), remote=True)) < 1000


def test_a_model_that_cannot_be_sent_is_a_clear_error():
    lock = threading.Lock()
    model = replace(LEVEL, equations=lambda x, e, p: [x.y - p.level - e.u * bool(lock)])
    with pytest.raises(InputError, match="cannot be sent to the cluster"):
        built_once(Likelihood, model)


@pytest.mark.long
def test_whole_jobs_run_on_the_workers_and_survive_ones_death(client, netvol):
    simulate_panel(0, 59)[0].to_csv("panel.csv")
    Path("fit.toml").write_text('command = "sv"\npanel = "panel.csv"')
    Path("bad.toml").write_text('command = "solve"\nmodel = "absent.py"')
    workers, killed = client.run(os.getpid), []

    def kill_once_begun():
        deadline = time.monotonic() + 300
        while not any(Path("all/fit").glob("*/*.npz")) and time.monotonic() < deadline:
            time.sleep(0.01)
        for pid in workers.values():
            os.kill(pid, signal.SIGKILL)
        killed.append(not Path("all/fit/run.json").exists())

    killer = threading.Thread(target=kill_once_begun)
    killer.start()
    address = client.scheduler.address
    result = netvol("run", "fit.toml", "bad.toml", "--scheduler", address, "--out", "all")
    killer.join()
    assert (result.status, killed) == (2, [True])
    assert result.out.endswith("fit.toml: done\nbad.toml: refused\n")
    assert "no model file absent.py" in result.out
    assert netvol("run", "fit.toml", "--out", "here").status == 0
    assert Path("all/fit/summary.csv").read_text() == Path("here/summary.csv").read_text()
    client.wait_for_workers(2)


def test_a_scheduler_that_is_not_there_is_a_clear_error(netvol, monkeypatch):
    monkeypatch.setattr("netvol.cli.running._SECONDS_TO_CONNECT", 0.3)
    simulate_panel(0, 1)[0].to_csv("panel.csv")
    with socket.socket() as ours:  # bound and never listening, so nobody else has the port
        ours.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", "nonsense://", " "):
            result = netvol("sv", "panel.csv", "--scheduler", address)
            assert (result.status, "tcp://host:8786" in result.err) == (2, True)
    with pytest.raises(InputError, match=r"distributed\.Client"):
        fit_volatility(simulate_panel(0, 1)[0], client="an address")
