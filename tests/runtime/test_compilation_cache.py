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
