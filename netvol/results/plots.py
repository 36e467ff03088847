"""A figure that is described now, and drawn only when it is wanted."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ParamSpec

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P = ParamSpec("P")


@dataclass(frozen=True)
class Plot:
    """A figure not yet drawn, under the name that `Result.plot` knows it by."""

    name: str
    make: Callable[[], "Figure"]

    def named(self, name: str) -> "Plot":
        return replace(self, name=name)

    def draw(self) -> "Figure":
        """Draw a new figure in netvol's style."""
        from netvol.results.style import styled

        with styled():
            return self.make()

    @functools.cached_property
    def _exported(self) -> "Figure":
        return self.draw()

    @functools.cached_property
    def svg(self) -> str:
        from netvol.results.style import to_svg

        return to_svg(self._exported)

    @functools.cached_property
    def pdf(self) -> bytes:
        from netvol.results.style import to_pdf

        return to_pdf(self._exported)


def as_plot(draw: Callable[P, "Figure"]) -> Callable[P, Plot]:
    """Make a drawing function return a `Plot`, at first under the function's own name."""

    @functools.wraps(draw)
    def describe(*args: P.args, **kwargs: P.kwargs) -> Plot:
        return Plot(draw.__name__, functools.partial(draw, *args, **kwargs))

    return describe
