"""Chains that release 0.1.0 left unfinished, from its stored checkpoints."""

import numpy as np
import pytest

from netvol.inference.stopping import thinned
from netvol.runtime.checkpoints import journal_in
from netvol.series import format1
from tests.stored.stopped_fits import FITS
from tests.stored.test_checkpoints1 import stored_steps


def lengthened(name, folder, count):
    """The sample's journal, with its first steps repeated to make `count`, as a longer run has."""
    steps = stored_steps(name, folder)
    run = next(iter(steps)).partition("/")[0]
    with journal_in(folder) as journal:
        for number in range(len(steps), count):
            journal.put(f"{run}/{number}", steps[f"{run}/{number % (4 if 'nuts' in name else 3)}"])
    return [steps[f"{run}/{number}"] for number in range(len(steps))]


def test_nuts_chains_keep_their_ends_and_the_draws_that_all_four_made_after_warm_up(tmp_path):
    steps = lengthened("sv-nuts", tmp_path, 4 * 6 + 1)
    with journal_in(tmp_path) as journal:
        found = format1.nuts_chains(journal, "a", 0, 0, 3)
        assert format1.nuts_chains(journal, "b", 0, 0, 3) is None
    for chain, step in enumerate(steps[:4]):
        np.testing.assert_array_equal(found.position[chain], step.path.position[-1])
        np.testing.assert_array_equal(found.path[chain, :, :3], np.tile(step.path.position, (2, 1)))
        np.testing.assert_array_equal(found.path[chain, :, 3], np.tile(step.path.logdensity, 2))


@pytest.mark.long
def test_particle_chains_go_on_with_their_draws(tmp_path):
    steps = lengthened("sv-pmmh", tmp_path, 18 + 3)
    fit = FITS["sv-pmmh"][0](checkpoint=tmp_path)
    with journal_in(tmp_path) as journal:
        found = format1.pmmh_chains(journal, "a", 0, 0, 3)
    np.testing.assert_array_equal(found.path[:, :10, :3], steps[0][1][:, 9::10])
    # eta rises with its coordinate, so the first draws are in the order of the stored ones.
    moves = fit.diagnostics["iterations"][0] // 40
    kept = thinned(np.arange(moves)[None], 500)[0]
    stored = found.path[:, kept[kept < 30], 2]
    first = fit.to_datatree()["posterior"]["eta"].to_numpy()[:, : stored.shape[1], 0]
    assert stored.size > 40
    np.testing.assert_array_equal(np.diff(first.ravel()) > 0, np.diff(stored.ravel()) > 0)
