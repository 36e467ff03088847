"""Store the names of the commands and options in Dynare's manual, for the tests of .mod files.

Each option is written with a value that the preprocessor accepts, beside the fields of `options_`
that it then sets. It needs Debian's dynare and dynare-doc.

Usage: python -m scripts.dynare_manual [ROOT], where ROOT holds their usr folder.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

STORE = Path(__file__).parents[1] / "tests/dynare/manual.json"
_SOURCES = "usr/share/doc/dynare/dynare-manual.html/_sources"
_ENTRY = re.compile(r"^ *\.\. (command|block|matcomm|option):: *(\w+)(.*)", re.M)
_MODEL = "var y; varexo e; parameters rho; model; y = rho*y(-1) + e; end; varobs y;\n"
_VALUES = ("2", "0.5", "d", "[2 3]", "(e)", "(y)", "A1:B9", "('a', 1)", "prior_mean")
# A command as it must be written, with {} for an option.
_FORMS = {
    "bvar_density": "bvar_density({}) 1;",
    "bvar_forecast": "bvar_forecast({}) 1;",
    "estimation": "data(file=d, first_obs=1990Q1); estimation({});",
    "extended_path": "extended_path(solver_periods=9, {});",
    "plot_conditional_forecast": "plot_conditional_forecast({}) y;",
}
# The manual refers elsewhere for the options of these.
_ALSO = {
    **dict.fromkeys(
        ("bvar_density", "bvar_forecast"),
        "datafile= xls_sheet= xls_range= first_obs= nobs= presample= prefilter= noconstant",
    ),
    "simul": "periods= datafile= maxit= stack_solve_algo=",
}


def entries(root: Path) -> dict[str, tuple[str, dict[str, bool]]]:
    """Each command's kind and options, with whether each option takes a value."""
    found: dict[str, tuple[str, dict[str, bool]]] = {}
    for page in ("the-model-file", "dynare-misc-commands"):
        options: dict[str, bool] = {}
        for kind, name, rest in _ENTRY.findall((root / _SOURCES / f"{page}.rst.txt").read_text()):
            if kind != "option":
                options = found.setdefault(name, (kind, {}))[1]
            elif not name.isupper():
                options.setdefault(name.lower(), rest.strip().startswith("="))
    for command, names in _ALSO.items():
        found[command][1].update({name.rstrip("="): "=" in name for name in names.split()})
    return found


def fields_set(root: Path, folder: Path, statement: str) -> list[str] | None:
    """The fields of `options_` that a statement sets, or None if Dynare refuses it."""
    (folder / "m.mod").write_text(f"{_MODEL}mark\n{statement}\nmark\n")
    command = [root / "usr/bin/dynare-preprocessor", "m.mod"]
    if subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode:
        return None
    code = (folder / "+m/driver.m").read_text().split("\nmark\n")[1]
    return sorted({*re.findall(r"^options_\.([\w.]+) =", code, re.M)})


def written(root: Path, folder: Path, command: str, name: str, valued: bool) -> tuple[str, list]:
    """Find a way to write an option, and the fields that it sets."""
    texts = [*(f"{name}={value}" for value in _VALUES if valued), name]
    for text in texts:
        statement = _FORMS.get(command, f"{command}({{}});").format(text)
        if (fields := fields_set(root, folder, statement)) is not None:
            return text, fields
    return texts[0], []  # it needs other options or statements beside it


def main() -> None:
    root = Path(sys.argv[1] if sys.argv[1:] else "/").absolute()
    defaults = (root / "usr/lib/dynare/matlab/default_option_values.m").read_text()
    stored: dict = {"options_": sorted({*re.findall(r"^ *options_\.(\w+)", defaults, re.M)})}
    with tempfile.TemporaryDirectory() as folder:
        for command, (kind, options) in entries(root).items():
            if kind != "matcomm":
                pairs = [written(root, Path(folder), command, *one) for one in options.items()]
                stored[command] = {"block": kind == "block", "options": dict(pairs)}
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in stored.items()]
    STORE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
