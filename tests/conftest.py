import gc
import itertools
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import jax
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from netvol.cli.app import run
from netvol.papers.saijo.tfp.measure import measure_tfp
from netvol.runtime.checkpoints import Journal
from netvol.series import batches
from tests.datasets.bea.release import Release
from tests.datasets.bea.synthetic_economy import publish, save, simulate

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of publishers' files that NETVOL_DATA names."""
    folder = os.environ.get("NETVOL_DATA")
    if not folder:
        pytest.skip("NETVOL_DATA is not set")
    assert Path(folder).is_dir(), f"NETVOL_DATA names no folder: {folder}"
    return Path(folder)


@pytest.fixture(scope="session")
def real_tfp(real_data):
    return measure_tfp(real_data / "us-industry")


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """The oracles make many small products, on which threads only spin when cores are shared."""
    with threadpool_limits(1, "blas"):
        yield


@pytest.fixture
def double_precision():
    with jax.enable_x64(True):
        yield


@pytest.fixture(scope="session", autouse=True)
def _private_compilation_cache(tmp_path_factory):
    """The commands cache compiled code, which must not go to the user's own cache folder."""
    folder = str(tmp_path_factory.mktemp("compiled"))
    os.environ["JAX_COMPILATION_CACHE_DIR"] = folder
    jax.config.update("jax_compilation_cache_dir", folder)


@pytest.fixture(scope="module", autouse=True)
def _room_for_compiled_code():
    """Compiled programs hold memory maps, and Linux aborts a process that has 65,530 of them."""
    maps = Path("/proc/self/maps")
    if maps.exists() and maps.read_bytes().count(b"\n") > 15_000:
        batches._program.cache_clear()
        jax.clear_caches()
        gc.collect()


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def netvol(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            run(list(map(str, arguments)))
        return Result(stop.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def stopping(monkeypatch):
    """`stopping(run, after)` interrupts once that many steps are done, and returns their count."""
    put = Journal.put

    def attempt(run, after=None):
        count = itertools.count(1)

        def counted(self, *arguments, **options):
            put(self, *arguments, **options)
            if next(count) == after:
                raise KeyboardInterrupt

        monkeypatch.setattr(Journal, "put", counted)
        if after is None:
            return run(), next(count) - 1
        with pytest.raises(KeyboardInterrupt):
            run()

    return attempt


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    economy = simulate()
    return save(tmp_path_factory.mktemp("published"), publish(economy)), economy


@pytest.fixture
def release(published, tmp_path):
    folder, economy = published
    return Release(shutil.copytree(folder, tmp_path / "data"), economy)
