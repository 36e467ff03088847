"""Describe the public interface as plain data, and list how a later one breaks it.

To record a release, run this in its checkout:

    python -m tests.released.interface > tests/released/VERSION.json
"""

import dataclasses
import inspect
import json
import typing
from pathlib import PurePath

import typer.main

import netvol
from netvol.cli.app import app

# Users build these. Every other class is made by netvol, so its constructor is not promised.
BUILT_BY_USERS = ("Model", "Network", "StateSpace")
REQUIRED = "required"
_BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def _default(value):
    if value is inspect.Parameter.empty:
        return REQUIRED
    return repr(value.as_posix() if isinstance(value, PurePath) else value)


def arguments_of(function):
    return {
        name: f"{one.kind.name} {_default(one.default)}"
        for name, one in inspect.signature(function).parameters.items()
        if name != "self"
    }


def is_own(hint):
    return inspect.isclass(hint) and hint.__module__.startswith("netvol.")


def fields_of(kind):
    """The public fields of a class and of its bases, with their types."""
    found = {k: v for base in kind.__mro__[::-1] for k, v in inspect.get_annotations(base).items()}
    return {name: hint for name, hint in found.items() if not name.startswith("_")}


def own_types(hint):
    """netvol's own classes in an annotation, at any depth."""
    parts = hint if isinstance(hint, list) else typing.get_args(hint)
    return [hint] if is_own(hint) else [found for part in parts for found in own_types(part)]


def _class(kind):
    members = {k: v for base in kind.__mro__[::-1] if is_own(base) for k, v in vars(base).items()}
    members = {name: member for name, member in members.items() if not name.startswith("_")}
    described = {
        "attributes": sorted({*fields_of(kind), *members}),
        "methods": {n: arguments_of(m) for n, m in members.items() if inspect.isfunction(m)},
        "bases": sorted(
            base.__name__
            for base in kind.__mro__[1:-1]
            if base.__name__ in netvol.__all__ or base.__module__ == "builtins"
        ),
        "dataclass": dataclasses.is_dataclass(kind),
    }
    if issubclass(kind, tuple):
        described["unpacks_to"] = " ".join(kind._fields)
    if kind.__name__ in BUILT_BY_USERS:
        described["arguments"] = arguments_of(kind)
    return described


def _names():
    """With the classes that public names return or hold, whose attributes programs also read."""
    found, waiting = {}, [(name, getattr(netvol, name)) for name in netvol.__all__]
    while waiting:
        name, item = waiting.pop(0)
        if name in found:
            continue
        if inspect.isclass(item):
            found[name], hints = _class(item), list(fields_of(item).values())
        elif callable(item):
            found[name] = {"arguments": arguments_of(item)}
            hints = [inspect.signature(item).return_annotation]
        else:
            found[name], hints = {}, []
        waiting += [(kind.__name__, kind) for kind in own_types(hints)]
    return found


def _choices(hint):
    parts = typing.get_args(hint)
    if typing.get_origin(hint) is typing.Literal:
        return list(parts)
    return [choice for part in parts for choice in _choices(part)]


def _commands(command, name):
    arguments, flags = {}, {}
    hints = typing.get_type_hints(command.callback) if command.callback else {}
    for one in command.params:
        default = REQUIRED if one.required else _default(one.default)
        if one.param_type_name == "argument":
            # A job file gives an argument by its name.
            arguments[one.name] = f"POSITIONAL_ONLY{'_MANY' * (one.nargs < 0)} {default}"
            continue
        for flag in (*one.opts, *one.secondary_opts):
            flags[flag] = {
                "job_key": one.opts[0],
                "takes": 0 if one.is_flag else one.nargs,
                "repeats": one.multiple,
                "default": default,
                "choices": sorted(_choices(hints[one.name])),
            }
    yield name, {"arguments": arguments, "flags": flags}
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def describe():
    return {
        "exported": sorted(netvol.__all__),
        "names": _names(),
        "commands": dict(_commands(typer.main.get_command(app), "netvol")),
    }


def _argument_breaks(old, new, place):
    def by_position(arguments):
        return [name for name, form in arguments.items() if form.startswith(_BY_POSITION)]

    if by_position(new)[: len(by_position(old))] != by_position(old):
        yield f"{place}: the order {by_position(old)} became {by_position(new)}"
    for name, form in old.items():
        (kind, default), now = form.split(" ", 1), new.get(name, "gone gone").split(" ", 1)
        same_kind = now[0] == kind or (kind, now[0]) == ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
        if not same_kind or default not in (REQUIRED, now[1]):
            yield f"{place}: {name} was {form}, and is {new.get(name, 'gone')}"
    for name, form in new.items():
        if name not in old and form.endswith(REQUIRED) and not form.startswith("VAR_"):
            yield f"{place}: {name} is new, and required"


def breaks(old, new, place=""):
    """Yield each way in which a program written against `old` could fail under `new`."""
    if place.endswith("/arguments") or "/methods/" in place:
        yield from _argument_breaks(old, new, place)
    elif isinstance(old, dict):
        for key, part in old.items():
            if key in new:
                yield from breaks(part, new[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
        if place.endswith("/flags"):
            added = [flag for flag in new if flag not in old and new[flag]["default"] == REQUIRED]
            yield from (f"{place}/{flag} is new, and required" for flag in added)
    elif isinstance(old, list):
        yield from (f"{place}: {item} is gone" for item in old if item not in new)
    elif old != new and old != REQUIRED:
        yield f"{place} was {old}, and is {new}"


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
