"""What every result should say of a model, from its own notes, its form and its steady state."""

from collections.abc import Iterable

from netvol.dsge.model import Model, notes_of
from netvol.dsge.solvers.statics import search_of
from netvol.dsge.structure import structure_of
from netvol.messages import Doubt, listing


def on_future_shocks(names: list[str], example: str) -> str:
    """Warn of shocks that appear only with a lead. `example` is the first at the current date."""
    return Doubt(
        f"These shocks appear only with a lead, so nothing responds to them: {listing(names)}. A "
        f"future shock is zero in expectation. Write {example}, or give it a lag for news."
    )


def all_notes(model: Model, changed: Iterable[str]) -> list[str]:
    """List the notes of a model that has one equation for each variable."""
    notes, structure = notes_of(model, changed), structure_of(model)
    if structure.prepared:  # its reader has added the rest, with their places
        return notes
    if names := structure.only_ahead:
        notes.append(on_future_shocks(names, f"e.{names[0]}"))
    if search := search_of(structure):
        notes += search.notes()
    return list(dict.fromkeys(notes))
