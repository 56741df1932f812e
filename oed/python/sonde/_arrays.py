"""Users' arrays, frames and mappings, as float64 arrays in the order of known names."""

import collections
import difflib
import numbers
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[Any]


class Table(NamedTuple):
    what: str
    values: Array
    rows: list[str] | None
    columns: list[str] | None

    def transposed(self) -> "Table":
        return Table(self.what, self.values.T, self.columns, self.rows)


class Names:
    """Finds a name as it is or, where that is clear, in another letter case."""

    def __init__(self, names: Sequence[str], noun: str) -> None:
        self.names, self.noun = tuple(names), noun
        self.exact = {unicodedata.normalize("NFC", name): place for place, name in enumerate(names)}
        if len(self.exact) < len(names):
            counts = collections.Counter(unicodedata.normalize("NFC", name) for name in names)
            raise InputError(f"two {noun}s are called {counts.most_common(1)[0][0]!r}; give each a name of its own")
        self.folded: dict[str, int | None] = {}
        for name, place in self.exact.items():
            key = name.strip().casefold()
            self.folded[key] = None if key in self.folded else place

    def __len__(self) -> int:
        return len(self.names)

    def find(self, label: object, what: str) -> int:
        name = unicodedata.normalize("NFC", str(label))
        place = self.exact.get(name, self.folded.get(name.strip().casefold()))
        if place is None:
            near = difflib.get_close_matches(name, self.names, 1)
            hint = f"did you mean {near[0]!r}?" if near else f"the first is {self.names[0]!r}"
            raise InputError(f"{what}: no {self.noun} is called {name!r}; {hint}")
        return place


def number(value: object, what: str) -> float:
    if not isinstance(value, numbers.Real):
        raise InputError(f"{what} must be a number, not {value!r}")
    return float(value)


def whole(value: object, what: str, least: int) -> int:
    if not isinstance(value, numbers.Real) or not least <= float(value) < 2**53 or float(value) % 1:
        raise InputError(f"{what} must be a whole number from {least}, not {value!r}")
    return int(float(value))


def labels(items: Iterable[object]) -> list[str]:
    return [" ".join(map(str, item)) if isinstance(item, tuple) else str(item) for item in items]


def numbered(count: int) -> list[str]:
    return [str(place + 1) for place in range(count)]


def as_floats(cells: Array) -> Array:
    """A copy, with NaN for whatever is no real number."""
    if cells.dtype.kind in "biuf":
        return np.ascontiguousarray(np.where(getattr(cells, "mask", False), np.nan, cells), dtype=np.float64)
    if cells.dtype.kind not in "OUS":
        return np.full(cells.shape, np.nan)

    def convert(cell: Any) -> float:
        try:
            return float(cell)
        except (TypeError, ValueError):
            return np.nan

    return np.array([convert(cell) for cell in cells.flat], dtype=np.float64).reshape(cells.shape)


def table(data: Any, what: str) -> Table:
    """From a matrix or a frame. A vector or a series is one column."""
    framed = hasattr(data, "index") and hasattr(data, "values")
    rows = labels(data.index) if framed else None
    columns = labels(data.columns) if framed and hasattr(data, "columns") else None
    if framed and columns is None and getattr(data, "name", None) is not None:
        columns = labels([data.name])
    try:
        cells = np.asanyarray(data.values if framed else data)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length; give a table") from None
    if cells.ndim not in (1, 2) or not cells.size:
        raise InputError(f"{what} has the shape {cells.shape}; give a table with rows and columns")
    cells = cells.reshape(len(cells), -1)
    for name in {"real_name", "Unnamed: 0"}.intersection(columns or ()):
        raise InputError(f"the column {name!r} of {what} labels its rows; make it the index, as index_col=0 does")
    values = as_floats(cells)
    if not np.isfinite(values).all():
        row, column = np.unravel_index(np.isfinite(values).argmin(), values.shape)
        place = f"row {repr(rows[row]) if rows else row}, column {repr(columns[column]) if columns else column}"
        raise InputError(f"{what} holds {cells[row, column]} in {place}; mend or drop it, so that all are numbers")
    return Table(what, values, rows, columns)


def paired(first: Table, second: Table, noun: str) -> Array:
    """The rows of the second in the order of the first: by label, where both have them."""
    if first.rows and second.rows and first.rows != second.rows:
        known, other = Names(first.rows, noun), Names(second.rows, noun)
        for label in second.rows:
            known.find(label, first.what)
        return second.values[[other.find(label, second.what) for label in first.rows]]
    if len(first.values) != len(second.values):
        counts = f"{first.what} has {len(first.values)} {noun}s and {second.what} has {len(second.values)}"
        raise InputError(f"{counts}; both need the same")
    return second.values


def pairs(data: Any, names: Names) -> list[tuple[object, Any]] | None:
    """Those of a mapping, or of a series whose index is more than a count."""
    if not hasattr(data, "items"):
        return None
    items = list(data.items())
    counted = hasattr(data, "index") and [key for key, _ in items] == list(range(len(names)))
    return None if counted and "0" not in names.exact else items


def vector(data: Any, names: Names, what: str, default: float | None = None) -> Array:
    """From one number for all, a list, or numbers by name. What is left out, None or NaN takes the default."""
    cells = np.full(len(names), None, dtype=object)
    if (items := pairs(data, names)) is not None:
        places = [names.find(labels([key])[0], what) for key, _ in items]
        if len(set(places)) < len(places):
            raise InputError(f"{what} names a {names.noun} twice; keep one")
        for place, (_, value) in zip(places, items, strict=True):
            cells[place] = value
    elif np.shape(given := np.asarray(data, dtype=object)) in ((), cells.shape):
        cells[:] = given
    else:
        raise InputError(f"{what} has the shape {given.shape}; give one number, or {len(names)}, or numbers by name")
    values = as_floats(cells)
    for place in np.flatnonzero(np.isnan(values)):
        if default is None or str(cells[place]) not in ("None", "nan", "<NA>"):
            raise InputError(f"{what} needs a number for {names.names[place]!r}, not {cells[place]!r}")
        values[place] = default
    return values
