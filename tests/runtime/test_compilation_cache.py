"""The user's cache of compiled code, after damage."""

import os
import subprocess
import sys

import pytest


@pytest.mark.long
def test_half_written_compiled_code_is_replaced_without_a_word(tmp_path):
    env = {**os.environ, "XDG_CACHE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    del env["JAX_COMPILATION_CACHE_DIR"]

    def doctor():
        command = [sys.executable, "-m", "netvol", "doctor"]
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return [*tmp_path.rglob("*-cache")]

    for entry in (entries := doctor()):
        entry.write_bytes(entry.read_bytes()[:100])
    assert len(entries) > 3
    assert min(entry.stat().st_size for entry in doctor()) > 100


STORED = """
import sys, jax, numpy as np
from netvol.runtime.executables import Stored
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
def function(x):
    print("traced")
    return jax.numpy.linalg.inv(x)[0] if sys.argv[1] == "lapack" else jax.lax.sort(x[0] * 2)
print(Stored(function, sys.argv[1])(np.diag([2.0, 4.0, 8.0][: int(sys.argv[2])]))[-1])
"""


def test_a_later_process_loads_a_program_without_tracing_it(tmp_path):
    def run(description="plain", size=2):
        command = [sys.executable, "-c", STORED, description, str(size)]
        env = {**os.environ, "JAX_COMPILATION_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output(command, env=env, text=True).split()

    assert [run(), run()] == [["traced", "4.0"], ["4.0"]]
    [entry] = tmp_path.glob("netvol-*")
    entry.write_bytes(entry.read_bytes()[:100])
    assert [run(), run()] == [["traced", "4.0"], ["4.0"]]
    assert run("other") == run(size=3) == ["traced", "4.0"]
    assert run("lapack") == run("lapack") == ["traced", "0.0"]
