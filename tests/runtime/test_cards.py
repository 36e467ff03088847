"""Dealing cards among workers, with stand-ins for both."""

from types import SimpleNamespace

import numpy as np
import pytest

from netvol.inference.samplers import hmc
from netvol.runtime import cards, resources
from tests.inference.sampling import TARGET

WORKERS = ["tcp://10.0.0.1:7001", "tcp://10.0.0.2:7001", "tcp://10.0.0.1:7002"]


@pytest.fixture(autouse=True)
def _environment(monkeypatch):
    monkeypatch.setattr(cards.os, "environ", {})


def with_cards(monkeypatch, count, platform="gpu"):
    found = [SimpleNamespace(id=k, platform=platform) for k in range(count)]
    monkeypatch.setattr(cards, "find_devices", lambda kind: found)


class Client:
    """Answers as a cluster of `threads` would, and opens no connection."""

    get_executor = None

    def __init__(self, threads):
        self.nthreads = lambda: threads

    def run(self, function, *arguments):
        return {one: function(*arguments, SimpleNamespace(address=one)) for one in self.nthreads()}


@pytest.mark.parametrize(
    ("count", "expected"), [(4, [[0, 2], [0, 1, 2, 3], [1, 3]]), (1, [[0], [0], [0]])]
)
def test_workers_on_one_machine_take_different_cards(monkeypatch, count, expected):
    with_cards(monkeypatch, count)
    seats = cards.seats_of(WORKERS)
    found = [[card.id for card in cards.own_devices(None, seats, one)] for one in WORKERS]
    assert found == expected
    assert cards.os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] == "false"
    assert len(cards.own_devices(None, seats, "tcp://10.0.0.1:7003")) == 1


def test_a_users_setting_for_the_memory_stays():
    cards.os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "true"
    cards.share_cards()
    assert cards.os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] == "true"


@pytest.mark.parametrize(("platform", "tasks"), [("gpu", 1), ("cpu", 16)])
def test_a_workers_card_is_found_and_takes_all_chains_at_once(
    monkeypatch, double_precision, platform, tasks
):
    with_cards(monkeypatch, 1, platform)
    chosen = resources.choose(None, Client({WORKERS[0]: 16}))
    assert chosen.wide == (platform == "gpu")
    with resources.active(chosen):
        chunks = hmc._chunks(TARGET.log_density(), 128, 2)
    np.testing.assert_array_equal(chunks, np.arange(128).reshape(tasks, -1))
