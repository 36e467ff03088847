"""The one exception that users are meant to catch."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, table or setting that netvol cannot use.

    The message names the place and the remedy. The command line prints it and exits with status 2.
    """


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of the file in front of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


class LocatedError(InputError):
    """An `InputError` whose message already names the file and the place."""
