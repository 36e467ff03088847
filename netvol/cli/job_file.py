"""A job file: TOML whose keys are a command's arguments and options.

The keys are read off the commands themselves, so a new command or option needs nothing here.
"""

import os
import tomllib
from pathlib import Path
from typing import Any, get_args, get_type_hints

import typer

from netvol.errors import InputError

# A file of an earlier format must run as it did. If a key's meaning changes, raise this and
# translate the earlier files in `_read`.
JOB_FORMAT = 1


def _unknown(kind: str, name: str, known: list[str]) -> InputError:
    from netvol.messages import suggestion

    return InputError(f"there is no {kind} {name!r}. {suggestion(name, known)}")


def _read(path: Path) -> dict[str, Any]:
    from netvol.io.encodings import decode

    try:
        job = tomllib.loads("\n".join(decode(path.read_bytes())[0].splitlines()))
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Check the path.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"it is not valid TOML: {error}. Put text in straight quotes, and write paths with /."
        ) from None
    version = job.pop("format", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"the format is {version!r}. Write format = {JOB_FORMAT}.")
    if version > JOB_FORMAT:
        raise InputError(f"it has format {version}, which needs a later netvol. Upgrade this one.")
    return job


def commands_of(group: Any) -> dict[str, Any]:
    """Every command that a job can name, by its full name, such as "data tfp"."""
    found: dict[str, Any] = {}
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            found |= {f"{name} {inner}": one for inner, one in commands_of(command).items()}
        elif name != "run":
            found[name] = command
    return found


def _key(parameter: Any) -> str:
    return parameter.opts[0].removeprefix("--").replace("-", "_").lower()


def _takes_path(hint: Any) -> bool:
    return hint is Path or any(map(_takes_path, get_args(hint)))


def _placed(key: str, value: Any, folder: Path) -> Any:
    """Make a job's path, or list of paths, start from the job's folder."""
    if isinstance(value, list):
        return [_placed(key, entry, folder) for entry in value]
    if not isinstance(value, str):
        raise InputError(f"{key} is {value!r}. Give a path, in quotes.")
    if key == "model":
        from netvol.catalog.models import BUILT_IN

        if value in BUILT_IN:
            return value
    path = folder / Path(value).expanduser()
    # Without "jobs/../", unless a link makes that another place.
    tidy = os.path.normpath(path)
    return tidy if os.path.realpath(tidy) == os.path.realpath(path) else str(path)


def _text(value: Any, brackets: bool = False) -> str:
    if isinstance(value, list):
        return ("[{}]" if brackets else "{}").format(",".join(map(_text, value)))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _words(key: str, parameter: Any, value: Any) -> list[str]:
    """The words that would give this value on the command line."""
    name, many = parameter.opts[0], getattr(parameter, "multiple", False)
    if getattr(parameter, "is_flag", False):
        if not isinstance(value, bool):
            raise InputError(f"{key} is {value!r}. Write true or false, without quotes.")
        return [name] if value else parameter.secondary_opts[:1]
    if many and isinstance(value, dict):
        return [f"{name}={entry}={_text(given, key == 'set')}" for entry, given in value.items()]
    values = value if isinstance(value, list) else [value]
    count = parameter.nargs
    if isinstance(value, dict) or not (many or count in (-1, len(values))):
        wanted = f"a list of {count} values" if count > 1 else "one value"
        raise InputError(f"{key} is {value!r}. Give {wanted}.")
    texts = [_text(entry) for entry in values]
    if not name.startswith("--"):
        return texts
    return [name, *texts] if count > 1 else [f"{name}={text}" for text in texts]


def prepare(root: Any, path: Path, changes: dict[str, str]) -> Any:
    """The parsed context of the job's command, one of those under `root`."""
    job, commands = _read(path), commands_of(root)
    if "command" not in job:
        raise InputError('it names no command. Add a line at the top, such as command = "solve".')
    name = " ".join(str(job.pop("command")).split())
    if name not in commands:
        raise _unknown("command", name, [*commands])
    command = commands[name]
    parameters = {_key(parameter): parameter for parameter in command.params}
    hints = get_type_hints(command.callback)

    def known(spelt: str) -> tuple[str, bool]:
        if (key := spelt.replace("-", "_")) not in parameters:
            raise _unknown(f"key of `{name}` called", spelt, [*parameters, "format"])
        return key, _takes_path(hints[parameters[key].name])

    settings = {}
    for spelt, value in job.items():
        key, is_path = known(spelt)
        settings[key] = _placed(key, value, path.parent) if is_path else value
    for spelt, text in changes.items():
        (key, is_path), entry = known(spelt.partition(".")[0]), spelt.partition(".")[2]
        value = text if is_path and not text.startswith("[") else _as_toml(text)
        if entry and not isinstance(settings.get(key, {}), dict):
            raise InputError(f"{key} is no table, so --with cannot change {spelt}.")
        settings[key] = {**settings.get(key, {}), entry: value} if entry else value

    options, arguments = list[str](), list[str]()
    for key, parameter in parameters.items():
        if key in settings:
            words = _words(key, parameter, settings[key])
            (options if parameter.opts[0].startswith("--") else arguments).extend(words)
        elif parameter.required:
            raise InputError(f'`{name}` needs the key {key}. Add {key} = "..." above any [table].')
    try:
        return command.make_context(name, [*options, "--", *arguments])
    except typer.BadParameter as error:
        place = f"{_key(error.param)}: " if error.param else ""
        raise InputError(f"{place}{error.message}") from None


def _as_toml(text: str) -> Any:
    """Read the text of `--with` as a TOML value, or keep it as text if it is none."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
