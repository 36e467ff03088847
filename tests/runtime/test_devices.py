"""Several devices, and an accelerator's way of working, both tried on the CPU."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from benchmarks.gpu.recording import programs
from netvol import InputError, estimate_model, fit_volatility
from netvol.inference.samplers import hmc
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.runtime import devices
from tests.inference.sampling import TARGET, draws
from tests.runtime.small_fits import LEVEL, LEVELS

PANEL = simulate_panel(0, 5)[0]
BRIEF = {"trend": "none", "lag": False, "ess": 50}
JAX_COMMANDS = [
    *("demo", "sv a", "fit-panel a b", "risk a b", "study a", "solve a", "likelihood a b"),
    *("estimate a b", "inflation a", "pricing solve", "pricing fit a", "policy", "doctor", "bench"),
]
ON_THREE = """
import collections, json, sys, jax, numpy as np
from netvol import fit_volatility
from netvol.inference.samplers import chains, hmc
from netvol.runtime import resources
from netvol.series import batches
from tests.runtime.test_devices import BRIEF, PANEL, draws

used = collections.defaultdict(set)
def watch(module, name):
    function = getattr(module, name)
    def watched(*arguments, **options):
        found = function(*arguments, **options)
        used[name] |= {device.id for device in jax.tree.leaves(found)[0].devices()}
        return found
    setattr(module, name, watched)
for place in ((batches.Batch, "run"), (chains, "_advance"), (hmc, "_move")):
    watch(*place)

found = {"series": fit_volatility(PANEL, device="cpu").summary["mean"]}
for method in ("nuts", "pmmh"):
    fit = fit_volatility(PANEL.iloc[:20, :2], method=method, **BRIEF)
    found[f"by_{method}"] = fit.summary["mean"]
with resources.active(resources.choose(None, None)), jax.enable_x64(True):
    found |= {method: draws(method) for method in ("rwmh", "smc")}
np.savez(sys.argv[1], **found)
print(json.dumps({name: sorted(ids) for name, ids in used.items()}))
"""


@pytest.mark.long
def test_series_chains_and_particles_use_every_device_and_give_the_same(tmp_path, double_precision):
    printed = subprocess.check_output(
        [sys.executable, "-c", ON_THREE, tmp_path / "found.npz"],
        env={**os.environ, "JAX_NUM_CPU_DEVICES": "3"},
        cwd=Path(__file__).parents[2],
    )
    assert list(json.loads(printed).values()) == [[0, 1, 2]] * 3
    with np.load(tmp_path / "found.npz") as found:
        np.testing.assert_array_equal(found["series"], fit_volatility(PANEL).summary["mean"])
        for method in ("nuts", "pmmh"):
            here = fit_volatility(PANEL.iloc[:20, :2], method=method, **BRIEF)
            np.testing.assert_allclose(found[f"by_{method}"], here.summary["mean"], rtol=1e-14)
        for method in ("rwmh", "smc"):
            np.testing.assert_array_equal(found[method], draws(method))


@pytest.mark.skipif(jax.default_backend() == "gpu", reason="there is a GPU")
def test_an_absent_device_is_a_clear_error(netvol):
    PANEL.to_csv("panel.csv")
    result = netvol("sv", "panel.csv", "--device", "gpu")
    assert (result.status, "no GPU" in result.err, Path("results").exists()) == (2, True, False)
    with pytest.raises(InputError, match="Choose from cpu, gpu"):
        fit_volatility(PANEL, device="cuda")


@pytest.mark.parametrize(("memory", "expected"), [(10, 1), (8e6, 512), (8.2e6, 1024), (1e12, 4096)])
def test_a_batch_takes_at_most_an_eighth_of_the_memory(monkeypatch, memory, expected):
    device = SimpleNamespace(memory_stats=lambda: {"bytes_limit": memory})
    monkeypatch.setattr(devices, "current_device", lambda: device)
    assert devices.batch_size(1000, 4096) == expected


def test_a_footprint_counts_arrays_inside_loops_and_calls(double_precision):
    def function(x):
        return jax.lax.fori_loop(0, 3, jax.jit(lambda _, x: jnp.outer(x, x).sum(axis=0)), x)

    assert 1 <= devices.footprint(function, np.ones(300)) / (8 * 300**2) < 1.1


@pytest.mark.long
def test_wide_batches_give_the_same_posterior(monkeypatch):
    expected = fit_volatility(PANEL[:40], ess=100)
    monkeypatch.setattr(devices, "on_accelerator", lambda: True)
    with programs() as calls:
        found = fit_volatility(PANEL[:40], ess=100)
    assert {(len(call.batch.names), call.batch.wide) for call in calls} == {(PANEL.shape[1], True)}
    # A card has more kernels, so the likelihoods differ within their tolerance.
    gaps = (found.summary["mean"] - expected.summary["mean"]) / expected.summary["sd"]
    assert gaps.abs().max() < 0.02
    np.testing.assert_allclose(found.volatility["q95"], expected.volatility["q95"], rtol=0.05)


@pytest.mark.parametrize("command", JAX_COMMANDS)
@pytest.mark.skipif(jax.default_backend() == "gpu", reason="there is a GPU")
def test_every_command_that_uses_jax_takes_a_device(netvol, command):
    result = netvol(*command.split(), "--device", "gpu")
    assert (result.status, "no GPU" in result.err) == (2, True)


def test_a_command_on_the_cpu_lets_jax_start_no_card():
    script = """
import sys, jax
from netvol.cli.running import on_its_device
def command(device=None, scheduler=None):
    print(jax.config.values["jax_platforms"])
for options in ({"device": "cpu"}, {"device": "gpu", "scheduler": "there"}, {"device": None}):
    on_its_device(command)(**options)
"""
    free = {name: value for name, value in os.environ.items() if name != "JAX_PLATFORMS"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=free, text=True)
    assert printed.split() == ["cpu", "cpu", "None"]


def test_blackjax_is_imported_with_its_arrays_on_the_cpu():
    """The second of two virtual devices stands in for a card that is JAX's default."""
    script = """
import jax
with jax.default_device(jax.devices()[1]):
    import netvol.inference.samplers.library
print({device.id for array in jax.live_arrays() for device in array.devices()})
"""
    env = {**os.environ, "JAX_NUM_CPU_DEVICES": "2"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=env, text=True)
    assert printed.strip() in ("{0}", "set()")


@pytest.mark.long
def test_on_an_accelerator_many_chains_in_step_are_the_default(monkeypatch):
    monkeypatch.setattr(devices, "on_accelerator", lambda: True)
    fit = estimate_model(LEVEL, LEVELS, starts=2)
    assert (fit.settings["method"], fit.settings["chains"], fit.converged) == ("chees", 128, True)
    precision = len(LEVELS) + 1 / 4
    exact = LEVELS["y"].sum() / precision, precision**-0.5
    np.testing.assert_allclose(fit.summary[["mean", "sd"]].iloc[0], exact, atol=0.01)


def test_moves_in_step_are_the_same_moves(monkeypatch, double_precision):
    states = TARGET.at_each(np.random.default_rng(0).normal(-1, 0.1, (9, 2)))
    setting = TARGET.log_density(), states, 0.05, 4, np.eye(2), np.arange(9)
    expected = hmc.move(*setting)
    monkeypatch.setattr(devices, "on_accelerator", lambda: True)
    assert hmc._chunks(TARGET.log_density(), 1000, 2).shape == (1, 1000)
    np.testing.assert_allclose(hmc.move(*setting).proposal, expected.proposal, rtol=1e-9)
