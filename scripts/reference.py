"""Write docs/reference.md from the signatures and docstrings of the public names.

python -m scripts.reference
"""

import dataclasses
import functools
import inspect
import re
import textwrap
import types
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netvol

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
WIDTH = 96
_HEADING = re.compile(r"^(Args|Attributes|Returns|Raises|Example):\n", re.M)

TOPICS = {
    "Results and errors": "Result save open_result StoredResult compare_fits InputError "
    "__version__",
    "Reading and measuring data": "read_panel download_sources measure_tfp macro_observables",
    "Stochastic volatility": "fit_volatility VolatilityFit Prior run_study Study Facts Factor "
    "local_projections",
    "Your own model on a panel": "fit_panel SeriesModel PanelFit",
    "Production networks": "read_network calibrate_network Network trace_risk RiskResult "
    "trace_inflation InflationResult",
    "Solving and estimating models": "Model load solve_model Solution evaluate_likelihood "
    "likelihood_function estimate_model ModelFit solve_risk RiskSolution",
    "Policy": "optimal_policy expected_loss loss_function optimal_rule OptimalRule "
    "compare_regimes Regimes",
    "Prices and moments": "read_quotes price_moments PriceMoments solve_pricing PricingSolution "
    "fit_pricing PricingFit fit_moments MomentFit JTest",
    "Building blocks in JAX": "kalman_log_likelihood StateSpace particle_filter Filtered "
    "backward_smoother principal_root",
}
INTRODUCTION = """\
<!-- Written by `python -m scripts.reference`. Edit the docstrings, not this page. -->
# Python reference

These are all the public names, each imported from `netvol` itself. Submodules are internal, as is
any name that starts with one underscore. Results are made by netvol's functions, so build only a
`Model`, a `SeriesModel`, a `Network` or a `StateSpace` yourself. Their arguments are the fields
shown. Every result also has the members of [`Result`](#result).
"""


def type_text(hint: Any) -> str:
    """Spelt here, since `repr` differs between versions of Python and of the libraries."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(hint, str):
        return re.sub(r"\b(pd|xr|np)\.", "", hint)
    if isinstance(hint, list):
        return f"[{', '.join(map(type_text, hint))}]"
    if origin in (typing.Union, types.UnionType):
        return " | ".join(map(type_text, arguments))
    if origin is typing.Literal:
        return f"Literal[{', '.join(map(_value_text, arguments))}]"
    if origin:
        return origin.__name__ + type_text(list(arguments))
    if hint in (None, types.NoneType):
        return "None"
    return "..." if hint is ... else hint.__name__.rpartition(".")[2]


def _value_text(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else repr(value)


def signature(function: Any) -> str:
    found, words = inspect.signature(function), []
    for name, one in found.parameters.items():
        if one.kind is one.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if name != "self":
            stars = {one.VAR_KEYWORD: "**", one.VAR_POSITIONAL: "*"}.get(one.kind, "")
            default = "" if one.default is one.empty else f" = {_value_text(one.default)}"
            words.append(f"{stars}{name}: {type_text(one.annotation)}{default}")
    start, end = f"def {function.__name__}(", f") -> {type_text(found.return_annotation)}"
    if len(line := start + ", ".join(words) + end) <= WIDTH:
        return line
    lines = ["   "]
    for word in words:
        if lines[-1].strip() and len(lines[-1]) + len(word) + 2 > WIDTH:
            lines.append("   ")
        lines[-1] += f" {word},"
    return "\n".join([start, *lines, end])


def _markdown(text: str) -> str:
    text = re.sub(r"(`[^`]*`)|([*<])", lambda m: m[1] or f"\\{m[2]}", text)
    return re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", text)


def _section(heading: str, body: str) -> str:
    """One section of a docstring in Google's style, as Markdown."""
    if heading == "Example":
        return f"```pycon\n{body}\n```"
    if heading == "Returns":
        return f"**Returns:** {_markdown(body)}"
    entries = [entry.split(":", 1) for entry in re.split(r"\n(?=\S)", body)]
    items = [f"`{name}`: {_markdown(' '.join(text.split()))}" for name, text in entries]
    if heading == "Raises":
        return f"**Raises** {' '.join(items)}"
    return "\n".join(f"- {item}" for item in items)


def prose(item: Any) -> str:
    """A docstring as Markdown, with its pages as links and its equations fenced."""
    opening, *rest = _HEADING.split(inspect.cleandoc(item.__doc__ or ""))
    paragraphs = [
        f"```text\n{textwrap.dedent(text)}\n```" if text.startswith("    ") else _markdown(text)
        for text in opening.strip("\n").split("\n\n")
    ]
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        paragraphs.append(_section(heading, textwrap.dedent(body).strip()))
    return "\n\n".join(paragraphs)


def _own_classes(kind: type) -> list[type]:
    """With its internal bases, whose members a reader would not find under another name."""
    bases = [base for base in kind.__mro__[:0:-1] if base.__module__.startswith("netvol.")]
    return [*(base for base in bases if base.__name__ not in netvol.__all__), kind]


def _public(members: Any) -> dict[str, Any]:
    return {name: value for name, value in members.items() if not name.startswith("_")}


def fields(kind: type) -> dict[str, Any]:
    return {
        k: v for c in _own_classes(kind) for k, v in _public(inspect.get_annotations(c)).items()
    }


def _default_text(kind: type, name: str) -> str:
    if not dataclasses.is_dataclass(kind):
        defaults = getattr(kind, "_field_defaults", {})
        return f" = {_value_text(defaults[name])}" if name in defaults else ""
    (field,) = (field for field in dataclasses.fields(kind) if field.name == name)
    default = field.default_factory() if callable(field.default_factory) else field.default
    return "" if default is dataclasses.MISSING else f" = {_value_text(default)}"


def _class_parts(kind: type) -> Iterator[str]:
    shown = [b.__name__ for b in kind.__bases__ if b.__name__ in (*netvol.__all__, "ValueError")]
    lines = [f"class {kind.__name__}({shown[0]}):" if shown else f"class {kind.__name__}:"]
    for name, hint in fields(kind).items():
        lines.append(f"    {name}: {type_text(hint)}{_default_text(kind, name)}")
    described = []
    members = _public({k: v for c in _own_classes(kind) for k, v in vars(c).items()})
    if kind is not netvol.Result and issubclass(kind, netvol.Result):
        members = {k: v for k, v in members.items() if v.__doc__ or k not in dir(netvol.Result)}
    for name, member in members.items():
        if isinstance(member, property | functools.cached_property):
            getter = member.fget if isinstance(member, property) else member.func
            lines.append(f"    {name}: {type_text(inspect.signature(getter).return_annotation)}")
        elif inspect.isfunction(member):
            lines.append(textwrap.indent(signature(member), "    "))
        else:
            continue
        if member.__doc__:
            described.append(f"**`{name}`**: {prose(member)}")
    yield "```pyi\n" + "\n".join(lines).removesuffix(":") + "\n```"
    # A class without a docstring is given its signature as one.
    if kind.__doc__ and not kind.__doc__.startswith(f"{kind.__name__}("):
        yield prose(kind)
    yield from described


def entry(name: str, item: Any) -> str:
    if inspect.isclass(item):
        parts = list(_class_parts(item))
    elif callable(item):
        parts = [f"```pyi\n{signature(item)}\n```", prose(item)]
    else:
        parts = [{"__version__": "The installed version, as text."}[name]]
    return "\n\n".join([f"### `{name}`", *parts])


def page() -> str:
    listed = " ".join(TOPICS.values()).split()
    if odd := set(listed) ^ set(netvol.__all__):
        raise ValueError(f"TOPICS and netvol.__all__ differ in {sorted(odd)}. Update TOPICS.")
    topics = {
        topic: {name: getattr(netvol, name) for name in names.split()}
        for topic, names in TOPICS.items()
    }
    index, sections = ["| topic | names |", "|---|---|"], []
    for topic, items in topics.items():
        index.append(f"| {topic} | {', '.join(f'[`{n}`](#{n.lower()})' for n in items)} |")
        sections.append(f"## {topic}")
        sections += [entry(name, item) for name, item in items.items()]
    return "\n\n".join([INTRODUCTION.rstrip(), "\n".join(index), *sections]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
