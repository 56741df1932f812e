"""Readings, as a laboratory writes them."""

import re
import warnings
from typing import Any

import numpy as np

from . import _header as c
from ._arrays import Array, Names
from ._errors import Doubt, InputError

NOT_DETECTED = ("nd", "n.d.", "bdl", "<lod")
BLANK = ("", "none", "nan", "<na>")


MARKS = {"u", "uj", "r", "<", ">", "nd", "not detected", "omit", "rejected"}
MEANINGFUL = re.compile("qual|flag|detect|unit|analyte|substance|constituent|chemical|characteristic|date")


def check_other_columns(frame: Any, headings: list[Any]) -> None:
    """A frame's other columns are not read, so none may change what its values mean."""
    for heading in sorted(headings, key=str):
        cells = {str(cell).strip().casefold() for cell in frame[heading]} - set(BLANK)
        words = {word for cell in cells for word in (cell, *re.split("[,;]", cell))}
        telling = MEANINGFUL.search(str(heading).casefold())
        if words & MARKS or (telling and (len(cells) > 1 or cells & {"n", "y", "true", "false"})):
            raise InputError(
                f"the readings' column {heading} is not read here, but may change what the values mean; "
                "select the rows, write non-detects as '<0.05', and drop that column"
            )
    if headings:
        unused = ", ".join(sorted(map(str, headings)))
        warnings.warn(f"these columns of the readings are not used: {unused}", Doubt, stacklevel=5)


def rows_of(readings: Any) -> list[tuple[Any, Any]]:
    if hasattr(readings, "columns"):
        headings = {str(heading).strip().casefold(): heading for heading in readings.columns}
        if not {"name", "value"} <= headings.keys():
            raise InputError("a frame of readings needs the columns name and value; rename yours")
        for heading in {"qualifier", "time"} & headings.keys():
            raise InputError(f"the readings' column {heading} is not read here; write '<0.05' and 'NAME@TIME' instead")
        check_other_columns(readings, [headings[heading] for heading in headings.keys() - {"name", "value"}])
        return list(zip(readings[headings["name"]], readings[headings["value"]], strict=True))
    try:
        items = readings.items() if hasattr(readings, "items") else readings
        return [(name, value) for name, values in items for value in np.ravel(np.array(values, dtype=object))]
    except (TypeError, ValueError):
        raise InputError("give readings by name, as in {'W1': 0.31, 'W2': ['<0.05', 0.07]}") from None


def measurement(name: str, place: int, cell: str, limits: Array | None) -> c.Measurement:
    if cell in NOT_DETECTED:
        if limits is None or np.isnan(limits[place]):
            raise InputError(f"nothing was detected at {name!r}, which has no detection_limit; write it as '<0.05'")
        return c.Measurement(place, limits[place], True)
    try:
        value = float(cell.removeprefix("<"))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"the reading at {name!r} is {cell!r}; give a number without a unit, '<0.05' or 'ND'")
    return c.Measurement(place, value, cell.startswith("<"))


def measurements(readings: Any, candidates: Names, limits: Array | None) -> list[c.Measurement]:
    found = []
    for name, value in rows_of(readings):
        if (cell := str(value).strip().casefold()) not in BLANK:
            found.append(measurement(name, candidates.find(name, "the readings"), cell, limits))
        elif str(name).strip().casefold() not in BLANK:
            warnings.warn(f"the reading at {name!r} is blank, and is left out", Doubt, stacklevel=3)
    return found
