"""Named scalars and vectors, laid end to end in one array."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.errors import InputError
from netvol.messages import unknown

# A name alone is a scalar. With a length or a list of labels it is a vector.
Declared = str | Iterable[str] | Mapping[str, int | Sequence[str] | None]


def words(names: str | Iterable[str]) -> list[str]:
    """List some names, which may be written as one string."""
    return names.replace(",", " ").split() if isinstance(names, str) else list(names)


class Names:
    """The layout of the variables, or of the shocks, in one array.

    `positions[name]` has the shape of that name's value, and `labels` names each entry.
    """

    def __init__(self, kind: str, declared: Declared) -> None:
        sizes = declared if isinstance(declared, Mapping) else {}
        self.kind = kind
        self.positions: dict[str, np.ndarray] = {}
        self.labels: list[str] = []
        for name in words(declared):
            if not (isinstance(name, str) and name.isidentifier()) or name.startswith("_"):
                raise InputError(f"The {kind} {name!r} needs a name of letters, digits and _.")
            if name in self.positions:
                raise InputError(f"The {kind} {name!r} is declared twice. Keep one.")
            size: Any = sizes.get(name)
            if size is None:
                self.positions[name] = np.array(len(self.labels))
                self.labels.append(name)
            else:
                entries = range(size) if isinstance(size, numbers.Integral) else size
                self.positions[name] = len(self.labels) + np.arange(len(entries))
                self.labels += [f"{name}[{entry}]" for entry in entries]

    def __len__(self) -> int:
        return len(self.labels)

    def of(self, name: str) -> np.ndarray:
        """Give the positions of a name's entries, or raise InputError if it is unknown."""
        if name not in self.positions:
            raise unknown(self.kind, name, self.positions)
        return self.positions[name]

    def find(self, name: str) -> list[int]:
        """The entries of a whole name, or the one entry with this label."""
        return [self.labels.index(name)] if name in self.labels else self.of(name).ravel().tolist()

    def pack(self, values: Mapping[str, Any]) -> jax.Array:
        """One array of all entries. A scalar fills a vector, and what is not given is zero."""
        for name, value in values.items():
            if jnp.shape(value) not in ((), self.of(name).shape):
                raise InputError(
                    f"The {self.kind} {name!r} has shape {self.of(name).shape}, "
                    f"and was given a value of shape {jnp.shape(value)}."
                )
        parts = [
            jnp.broadcast_to(jnp.asarray(values.get(name, 0.0), float), at.shape).ravel()
            for name, at in self.positions.items()
        ]
        return jnp.concatenate(parts)


def pick(array: jax.Array, positions: np.ndarray) -> jax.Array:
    """`array[positions]` for consecutive positions, as a slice, which compiles to nothing."""
    start = int(positions.flat[0])
    return array[start : start + positions.size].reshape(positions.shape)
