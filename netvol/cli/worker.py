"""A job's own process on a cluster's worker, which ends when the worker does."""

import os
import sys
import threading

from netvol.cli.app import main


def _end_with_the_worker() -> None:
    """Exit once the worker's death closes the pipe, or this job would race its replacement."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_worker, daemon=True).start()
    main()
