"""The benchmarks and scripts take too long to run here, so check that what they import exists."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROGRAMS = sorted(
    path.relative_to(ROOT).as_posix()
    for folder in ("benchmarks", "scripts")
    for path in (ROOT / folder).rglob("*.py")
)


def import_from_netvol(source):
    """Run only the imports from netvol, at any depth: a peer's library may not be installed."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            statement = ast.unparse(node)
            if statement.split()[1].partition(".")[0] == "netvol":
                exec(statement, {})


@pytest.mark.parametrize("program", PROGRAMS)
def test_imports_from_netvol_resolve(program):
    import_from_netvol((ROOT / program).read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "source",
    [
        "import netvol.absent",
        "from netvol.absent import InputError",
        "def main():\n    from netvol.errors import absent",
    ],
)
def test_a_stale_import_is_found(source):
    with pytest.raises(ImportError, match="absent"):
        import_from_netvol(source)
