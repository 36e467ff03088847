from pathlib import Path

import pytest

import netvol

FILES = Path(__file__).parent / "files"


def text_of(name):
    return (FILES / f"{name}.mod").read_text()


def small(variables, equations, parameters=None, **more):
    return netvol.Model(
        variables=variables,
        shocks={"e": 0.01},
        parameters=parameters or {},
        equations=equations,
        **more,
    )


@pytest.fixture
def read(tmp_path):
    """Load a file's text. Its shock e has an sd of 0.01, unless the text says otherwise."""

    def load(text):
        shocks = "" if "shocks;" in text else "\nshocks; var e; stderr 0.01; end;"
        (tmp_path / "m.mod").write_text(text + shocks)
        return netvol.load(tmp_path / "m.mod")

    return load
