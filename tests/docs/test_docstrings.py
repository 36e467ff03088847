"""Public docstrings give their arguments, what they return, and an example that runs."""

import doctest
import inspect
import re

import jax
import pytest

import netvol
from tests.docs.session import Session
from tests.released.interface import BUILT_BY_USERS, fields_of, is_own, own_types

PUBLIC = {name: getattr(netvol, name) for name in netvol.__all__ if name != "__version__"}


def methods_of(kind):
    members = {k: v for base in kind.__mro__[::-1] if is_own(base) for k, v in vars(base).items()}
    return {k: v for k, v in members.items() if inspect.isfunction(v) and not k.startswith("_")}


def listed_under(heading, item):
    """The names that a docstring's section describes."""
    found = re.search(rf"^{heading}:\n((?: .*\n?)*)", inspect.cleandoc(item.__doc__), re.M)
    return set(re.findall(r"^    \**(\w+):", found[1], re.M)) if found else set()


def check_function(function):
    assert listed_under("Args", function) == set(inspect.signature(function).parameters) - {"self"}
    assert "Returns:" in function.__doc__


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_described_in_full(name):
    item = PUBLIC[name]
    if not inspect.isclass(item):
        check_function(item)
    else:
        shared = set() if item is netvol.Result else {"notes"}
        own = set(fields_of(item)) - {
            field
            for base in item.__mro__[1:]
            if base in PUBLIC.values()
            for field in fields_of(base)
        }
        assert own - shared <= listed_under("Attributes", item) <= {*fields_of(item), *dir(item)}
        for method in methods_of(item).values():
            assert method.__doc__
            if len(inspect.signature(method).parameters) > 1:
                check_function(method)
    if not inspect.isclass(item) or name in BUILT_BY_USERS:
        assert "Example:\n" in item.__doc__
        assert ">>> " in item.__doc__


@pytest.mark.parametrize("name", PUBLIC)
def test_the_types_in_a_public_signature_are_public(name):
    item, hints = PUBLIC[name], []
    functions = [item]
    if inspect.isclass(item):
        hints = list(fields_of(item).values())
        getters = [m.fget for k, m in inspect.getmembers(item) if isinstance(m, property)]
        functions = [*methods_of(item).values(), *getters]
    for function in functions:
        if not function.__name__.startswith("_"):
            signature = inspect.signature(function)
            hints += [one.annotation for one in signature.parameters.values()]
            hints.append(signature.return_annotation)
    assert {kind for kind in own_types(hints) if kind not in PUBLIC.values()} == set()
    # A name in quotes would slip past the check above, so only other libraries' may be.
    quoted = {word for hint in hints if isinstance(hint, str) for word in re.findall(r"\w+", hint)}
    assert quoted <= {*PUBLIC, "xr", "DataTree", "Figure", "None"}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_class_that_a_function_returns_is_a_result(name):
    if inspect.isfunction(function := PUBLIC[name]):
        returned = inspect.signature(function).return_annotation
        if is_own(returned) and returned not in (netvol.Model, netvol.Filtered):
            assert issubclass(returned, netvol.Result)


@pytest.mark.long
@pytest.mark.parametrize(
    "name", [n for n, item in PUBLIC.items() if ">>> " in (item.__doc__ or "")]
)
def test_the_example_runs(name, netvol):
    Session(netvol)
    names = {"netvol": __import__("netvol")}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    said, before = [], jax.config.jax_enable_x64
    try:
        assert not runner.run(example, out=said.append).failed, "".join(said)
    finally:
        jax.config.update("jax_enable_x64", before)
