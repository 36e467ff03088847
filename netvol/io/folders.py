"""The files in a folder of sources."""

from pathlib import Path

from netvol.errors import InputError

# The largest source is a few megabytes. Anything far larger is not worth opening.
MAX_FILE_BYTES = 50_000_000


def visible_files(folder: Path, contents: str) -> list[Path]:
    """The files directly in a folder, without hidden ones and Office's lock files.

    `contents` ends the message for a bad folder: what the right one would hold.
    """
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(
            f"{folder} cannot be read as a folder ({error.strerror}). Name the folder that holds "
            f"{contents}."
        ) from error
    return [path for path in paths if not path.name.startswith((".", "~$"))]
