"""A program written against any release keeps working. A release's file here is never edited."""

import copy
import json
from pathlib import Path

import pytest

from netvol.volatility.specification import specify
from tests.released.interface import breaks, describe

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
FIRST = json.loads(RELEASES[0].read_text())


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_command_and_flag_is_still_there(release):
    now, usual = describe(), specify()
    # These two defaults are now the default preset's, so that is where they must have stayed.
    flags, arguments = now["commands"]["netvol sv"]["flags"], now["names"]["fit_volatility"]
    for name, value in {"trend": usual.trend, "lag": usual.lags == 1}.items():
        arguments["arguments"][name] = arguments["arguments"][name].replace("None", repr(value))
        for flag in {f"--{name}", f"--no-{name}"} & {*flags}:
            flags[flag]["default"] = flags[flag]["default"].replace("None", repr(value))
    assert list(breaks(json.loads(release.read_text()), now)) == []


def _changed(path, change):
    part = later = copy.deepcopy(FIRST)
    for key in path.split("/"):
        part = part[key]
    change(part)
    return later


@pytest.mark.parametrize(
    ("path", "change", "word"),
    [
        ("exported", lambda names: names.remove("save"), "save"),
        ("names/save/arguments", lambda given: given.pop("force"), "force"),
        ("names/save/arguments", lambda given: given.update(force="KEYWORD_ONLY True"), "force"),
        ("names/save/arguments", lambda given: given.update(to="KEYWORD_ONLY required"), "to"),
        ("names/save/arguments", lambda given: given.update(result=given.pop("result")), "order"),
        ("names/ModelFit/attributes", lambda names: names.remove("modes"), "modes"),
        ("names/InflationResult/methods/prices", lambda given: given.pop("initial"), "initial"),
        ("names/Network/arguments", lambda given: given.pop("notes"), "notes"),
        ("names/InputError/bases", lambda names: names.remove("ValueError"), "ValueError"),
        ("names/JTest", lambda kind: kind.update(unpacks_to="p_value"), "unpacks_to"),
        ("commands", lambda commands: commands.pop("netvol data tfp"), "tfp"),
        ("commands/netvol sv/flags", lambda flags: flags.pop("--no-lag"), "--no-lag"),
        ("commands/netvol sv/flags/--ess", lambda flag: flag.update(default="400"), "400"),
        ("commands/netvol sv/flags/--method/choices", lambda names: names.remove("pmmh"), "pmmh"),
        ("commands/netvol sv/flags", lambda flags: flags.update(x={"default": "required"}), "x"),
    ],
)
def test_each_kind_of_break_is_found(path, change, word):
    assert any(word in found for found in breaks(FIRST, _changed(path, change)))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("exported", lambda names: names.append("fit_anything")),
        ("names/save/arguments", lambda given: given.update(quiet="KEYWORD_ONLY False")),
        ("names/save/arguments", lambda given: given.update(folder="POSITIONAL_OR_KEYWORD '.'")),
        ("commands/netvol sv/flags/--method/choices", lambda names: names.append("gibbs")),
    ],
)
def test_an_addition_is_no_break(path, change):
    assert list(breaks(FIRST, _changed(path, change))) == []
