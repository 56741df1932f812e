"""The result files of a MODFLOW 6 model with a uniform flow, and the closed form of a plume in it."""

import math
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
POROSITY = 0.25


def write_grid(path: Path, shape: tuple[int, int, int], size: float, thickness: float, links: Array) -> None:
    """The origin is at the model's centre, and the top at 0."""
    layers, rows, columns = shape
    count = math.prod(shape)
    items: dict[str, Any] = {"NCELLS": count, "NLAY": layers, "NROW": rows, "NCOL": columns}
    items |= {"NJA": (links >= 0).sum(), "XORIGIN": -size * columns / 2, "YORIGIN": -size * rows / 2, "ANGROT": 0.0}
    items |= {
        "DELR": np.full(columns, size, float),
        "DELC": np.full(rows, size, float),
        "TOP": np.zeros(rows * columns),
    }
    items["BOTM"] = np.repeat(-thickness * np.arange(1.0, layers + 1), rows * columns)
    items |= {"IA": np.cumsum([1, *(links >= 0).sum(axis=1)]), "JA": links[links >= 0] + 1}
    items |= {"IDOMAIN": np.ones(count, int), "ICELLTYPE": np.zeros(count, int)}
    arrays = {name: np.asarray(v, "f8" if np.asarray(v).dtype.kind == "f" else "i4") for name, v in items.items()}
    lines = [line.ljust(49) for line in ("GRID DIS", "VERSION 1", f"NTXT {len(items)}", "LENTXT 100")]
    for name, array in arrays.items():
        kind = "DOUBLE" if array.dtype.kind == "f" else "INTEGER"
        lines.append(f"{name} {kind} NDIM {f'1 {array.size}' if array.ndim else 0}".ljust(99))
    path.write_bytes("\n".join([*lines, ""]).encode() + b"".join(array.tobytes() for array in arrays.values()))


def write(
    stem: Path,
    shape: tuple[int, int, int],
    size: float,
    thickness: float,
    velocities: Sequence[Any],
    period: float = 1,
) -> dict[str, Any]:
    """A period for each velocity along x and y, whose parts may be lists by layer. Returns the config's flow."""
    layers, rows, columns = shape
    cells = np.pad(np.arange(math.prod(shape), dtype="i4").reshape(shape), 1, constant_values=-1)
    steps = [(0, 0, 0), (-1, 0, 0), (0, -1, 0), (0, 0, -1), (0, 0, 1), (0, 1, 0), (1, 0, 0)]
    links = np.column_stack([np.roll(cells, [-s for s in step], (0, 1, 2))[1:-1, 1:-1, 1:-1].ravel() for step in steps])
    paths = {key: stem.with_suffix(ending) for key, ending in (("file", ".cbc"), ("grid", ".grb"), ("heads", ".hds"))}
    write_grid(paths["grid"], shape, size, thickness, links)
    with paths["file"].open("wb") as budget, paths["heads"].open("wb") as heads:
        for number, velocity in enumerate(velocities, 1):
            u, v = (
                np.repeat(part * np.ones(layers), rows * columns) * POROSITY * size * thickness for part in velocity
            )
            inflows = np.column_stack([0 * u, 0 * u, -v, u, -u, v, 0 * u]) * (links >= 0)
            rim = np.flatnonzero(inflows.sum(axis=1))
            listed = np.rec.fromarrays([rim + 1, rim + 1, -inflows.sum(axis=1)[rim]], formats="i4,i4,f8")
            times = struct.pack("3d", period, period, number * period)
            budget.write(struct.pack("2i16s4i", 1, number, b"FLOW-JA-FACE".rjust(16), (links >= 0).sum(), 1, -1, 1))
            budget.write(times + inflows[links >= 0].tobytes())
            budget.write(struct.pack("2i16s4i", 1, number, b"CHD".rjust(16), columns, rows, -layers, 6) + times)
            budget.write(
                b"MODEL".ljust(16) * 3 + b"CHD_0".ljust(16) + struct.pack("2i", 1, len(rim)) + listed.tobytes()
            )
            for layer in range(1, layers + 1):
                heads.write(struct.pack("2i", 1, number) + times[8:] + b"HEAD".rjust(16))
                heads.write(struct.pack("3i", columns, rows, layer) + np.ones(rows * columns).tobytes())
    return {key: str(path) for key, path in paths.items()} | {"porosity": POROSITY}


def plume(offsets: Array, speed: Any, dispersivities: Sequence[float], time: float) -> Array:
    """Per unit rate of a point source from time 0, at offsets along the flow and across it (Wexler, 1992).

    With two dispersivities the source is a vertical line, and the rate is per unit thickness.
    """
    ages = time * (np.arange(2000) + 0.5) / 2000
    exponent = np.zeros((*offsets.shape[:-1], len(ages)))
    for axis, length in enumerate(dispersivities):
        variance = 2 * length * np.asarray(speed)[..., None] * ages
        moved = offsets[..., axis, None] - (axis == 0) * np.asarray(speed)[..., None] * ages
        exponent = exponent - moved**2 / (2 * variance) - np.log(2 * np.pi * variance) / 2
    return np.asarray(np.exp(exponent).mean(axis=-1) * time / POROSITY)
