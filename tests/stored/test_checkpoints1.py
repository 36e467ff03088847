"""A fit that was stopped under checkpoint format 1 must continue in every later release.

scripts/stored_checkpoints.py made the archives. Never replace them.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from netvol.runtime.checkpoints import MISSING, Journal, parts_in
from netvol.version import CHECKPOINT_FORMAT
from tests.stored.stopped_fits import FITS, LEVELS

HERE = Path(__file__).parent


def stored_steps(name, folder):
    shutil.unpack_archive(HERE / f"checkpoints1/{name}.zip", folder)
    journal = Journal(folder)
    for part in parts_in(folder):
        journal.read(part)
    return {key: journal.get(key) for key in journal._stored}


def test_every_format_has_its_samples():
    assert all((HERE / f"checkpoints{k}").is_dir() for k in range(1, CHECKPOINT_FORMAT + 1))


@pytest.mark.parametrize(
    "name", [name if name == "sv" else pytest.param(name, marks=pytest.mark.long) for name in FITS]
)
def test_a_stopped_fit_takes_up_its_steps_and_ends_rightly(name, tmp_path, monkeypatch):
    fit, _ = FITS[name]
    # A key that is only a digest holds a point, which another machine's rounding may change.
    steps = {key for key in stored_steps(name, tmp_path) if not key.isalnum()}
    get, taken = Journal.get, set()

    def watched(self, key):
        if (value := get(self, key)) is not MISSING:
            taken.add(key)
        return value

    monkeypatch.setattr(Journal, "get", watched)
    found = fit(checkpoint=tmp_path)
    assert set() != steps <= taken
    assert found.converged
    if name.startswith("estimate"):
        precision = len(LEVELS) + 1 / 4
        exact = LEVELS["y"].sum() / precision, precision**-0.5
        np.testing.assert_allclose(found.summary[["mean", "sd"]].iloc[0], exact, atol=0.04)
    elif name.startswith("sv"):
        rows = found.summary.query("parameter == 'sigma'")
        np.testing.assert_allclose(rows["mean"], np.log(found.panel.std()), atol=0.4)
    else:
        np.testing.assert_allclose(found.estimates, fit().estimates, rtol=1e-3)
