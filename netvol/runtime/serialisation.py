"""Nested results as JSON and a few flat arrays, so that storing them takes no pickle."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, TypeVar, cast

import numpy as np

Record = TypeVar("Record", bound=type)
_RECORDS: dict[str, type] = {}


def storable(kind: Record) -> Record:
    """Let a NamedTuple be packed. Its name and its fields' names become part of the format."""
    if _RECORDS.setdefault(kind.__name__, kind).__module__ != kind.__module__:
        raise TypeError(f"Two storable records are called {kind.__name__}.")
    return kind


def pack(value: Any) -> tuple[Any, dict[str, np.ndarray]]:
    """Split a value into an outline that JSON can hold, and one array for each dtype."""
    parts: dict[str, list[np.ndarray]] = defaultdict(list)
    ends: dict[str, int] = defaultdict(int)

    def outline(value: Any) -> Any:
        if hasattr(value, "dtype"):
            array = np.asarray(value)
            name, start = array.dtype.name, ends[array.dtype.name]
            # Sums round differently in another memory order, so a transposed array stays so.
            order = np.argsort([-stride for stride in array.strides], kind="stable")
            parts[name].append(array.transpose(order).ravel())
            ends[name] += array.size
            return {"array": name, "start": start, "shape": array.shape, "order": order.tolist()}
        if (kind := type(value).__name__) in _RECORDS and type(value) is _RECORDS[kind]:
            return {"record": kind, **outline(cast(Any, value)._asdict())}
        if isinstance(value, dict):
            return {"fields": {name: outline(entry) for name, entry in value.items()}}
        if type(value) in (list, tuple):
            return [outline(entry) for entry in value]
        if value is None or isinstance(value, str | int | float):
            return value
        raise TypeError(f"A {type(value).__name__} cannot be stored.")

    return outline(value), {name: np.concatenate(found) for name, found in parts.items()}


def unpack(outline: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    """The inverse of `pack`, except that plain tuples return as lists."""
    if isinstance(outline, list):
        return [unpack(entry, arrays) for entry in outline]
    if not isinstance(outline, dict):
        return outline
    if "array" in outline:
        shape, order = [outline["shape"][k] for k in outline["order"]], outline["order"]
        flat = arrays[outline["array"]][outline["start"] :][: int(np.prod(shape))]
        return flat.reshape(shape).copy().transpose(np.argsort(order))[()]
    fields = {name: unpack(entry, arrays) for name, entry in outline["fields"].items()}
    return _RECORDS[outline["record"]](**fields) if "record" in outline else fields
