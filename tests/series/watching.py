"""Counting XLA's compilations."""

from contextlib import contextmanager

import jax.monitoring


@contextmanager
def compilations():
    """Yield a list that gets the name of each program that is compiled, or loaded from a cache."""
    found = []

    def listen(event, duration, **details):
        if event.endswith("backend_compile_duration"):
            found.append(details.get("fun_name"))

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield found
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
