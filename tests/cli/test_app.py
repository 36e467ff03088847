"""`netvol --help`, and each command's."""

import re
import subprocess
import sys

EVERY_HELP = """
import sys, typer
from netvol.cli.app import app
from netvol.cli.job_file import commands_of
for name in ["", "run", *commands_of(typer.main.get_command(app))]:
    app([*name.split(), "--help"], standalone_mode=False)
sys.exit(", ".join({"jax", "numpy", "pandas", "matplotlib", "distributed"} & {*sys.modules}) or 0)
"""


def test_help_imports_no_numerical_library():
    done = subprocess.run([sys.executable, "-c", EVERY_HELP], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("--resume") >= 6
    assert not re.search(r"[a-z,]\.\.\.$", done.stdout, re.MULTILINE)  # no summary is cut short
