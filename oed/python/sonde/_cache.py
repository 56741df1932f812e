"""A problem's datasets, under the names that they have in a cache, and that file itself; see docs/formats.md."""

import math
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ._arrays import Array
from ._errors import InputError

Datasets = dict[str, Array]
MOST_VALUES = 500_000_000
MOST_POINTS = 100_000

# K candidates, Q receptors, O = K + Q outputs, M outer and N inner samples, D parameters, P nodes, S scenarios with
# E entries, and any number (*).
FORMAT_1 = {
    "candidates/noise_std": "K",
    "outer/observations": "MK",
    "outer/noise": "MK",
    "inner/observations": "NK",
    "inner/predictions": "NQ",
    "outer/predictions": "MQ",
    "outer/weights": "M",
    "inner/weights": "N",
    "outer/parameters": "M*",
    "inner/parameters": "N*",
    "receptors/weights": "Q",
    "forward_map/modes": "PD",
    "forward_map/response": "OP",
    "forward_map/errors": "O",
    **{f"candidates/{name}": "K" for name in ("names", "times", "layers")},
    **{f"receptors/{name}": "Q" for name in ("names", "times", "layers")},
    "candidates/coordinates": "K*",
    "receptors/coordinates": "Q*",
}
FORMAT_2 = {
    **{f"candidates/{name}": "K" for name in ("installed", "sites", "noise_relative", "detection_limit", "bias_std")},
    "receptors/threshold": "Q",
    "linear/slopes": "OD",
    "linear/means": "O",
}
FORMAT_3 = {
    "outer/realizations": "M",
    "inner/realizations": "N",
    **{f"candidates/{name}": "K" for name in ("intervals", "existing", "screen_top", "screen_bottom")},
    **{f"scenarios/{name}": "S" for name in ("undetected", "exceedances", "probabilities", "realizations", "rates")},
    **{f"scenarios/{name}": "E" for name in ("candidates", "impacts")},
    "scenarios/starts": "*",
    "scenarios/coordinates": "S*",
    "scenarios/interval": "",
    "known_flow/modes": "PD",
    "known_flow/response": "OP",
    "known_flow/errors": "O",
}
SHAPES = FORMAT_1 | FORMAT_2 | FORMAT_3
INDICES = ("realizations", "scenarios/starts", "scenarios/candidates")
TEXTS = ("candidates/names", "candidates/sites", "receptors/names")


def measure(data: dict[str, Any]) -> dict[str, int]:
    """The sizes behind the letters. The library trusts its arrays to have them, so every shape is checked here."""
    linear = "linear/slopes" in data
    bare = "scenarios/undetected" in data and "candidates/noise_std" not in data
    required = ["candidates/names"] if bare else list(FORMAT_1)[: 1 if linear else 5]
    if any(name.startswith("scenarios") for name in data):
        required += ["scenarios/undetected", "scenarios/starts"]
    if "scenarios/candidates" in data:
        required.append("scenarios/impacts")
    if any(name.startswith("forward_map") for name in data):
        required += ["forward_map/modes", "forward_map/response"]
    for name in required:
        if name not in data:
            raise InputError(f"the dataset {name} is missing")
    for name, array in data.items():
        if array.ndim != len(SHAPES[name]) or not 0 < math.prod(array.shape) <= MOST_VALUES:
            wanted = f"{len(SHAPES[name])} axes and from 1 to {MOST_VALUES} values"
            raise InputError(f"the dataset {name} has the shape {array.shape}; it needs {wanted}")
    candidates = len(data[required[0]])
    if bare:
        receptors = len(data.get("receptors/names", ()))
    else:
        receptors = len(data["linear/slopes"]) - candidates if linear else data["inner/predictions"].shape[1]
    if (receptors < 1 and not bare) or max(candidates, receptors) > MOST_POINTS:
        raise InputError(f"there are {candidates} candidates and {receptors} receptors; use 1 to {MOST_POINTS} of each")
    sizes = {"K": candidates, "Q": receptors, "O": candidates + receptors}
    for name, array in data.items():
        axes = zip(SHAPES[name], array.shape, strict=True)
        shape = tuple(size if axis == "*" else sizes.setdefault(axis, size) for axis, size in axes)
        if shape != array.shape:
            raise InputError(f"the dataset {name} has the shape {array.shape}, where the others need {shape}")
    return dict.fromkeys("MNDPSE", 0) | sizes


def has_gaps(dataset: Any) -> bool:
    if dataset.is_virtual or not dataset.id.get_storage_size():
        return True
    needed = math.prod(-(-size // step) for size, step in zip(dataset.shape, dataset.chunks or (), strict=False))
    return bool(dataset.chunks and dataset.id.get_num_chunks() < needed)


def stops_early(dataset: Any, values: Array) -> bool:
    """Whether only its last rows hold the fill value, other than a whole chunk, which someone must have written."""
    if values.ndim < 2 or not (dataset.chunks or dataset.fillvalue):
        return False
    blank = (values == dataset.fillvalue).all(axis=1)
    first = int(blank.argmax())
    covers = dataset.chunks and first <= (len(values) - 1) // dataset.chunks[0] * dataset.chunks[0]
    return bool(first and blank[first:].all() and not covers)


def read_dataset(name: str, dataset: Any) -> Array:
    if not (h5py.check_string_dtype(dataset.dtype) if name in TEXTS else dataset.dtype.kind in "iuf"):
        raise InputError(f"the dataset {name} must hold {'strings' if name in TEXTS else 'real numbers'}")
    if not dataset.ndim:
        return np.array(dataset[()], dtype=np.float64)
    if has_gaps(dataset):
        raise InputError(f"the dataset {name} is virtual, or parts of it were never written; write every value")
    if name in TEXTS:
        return np.array(dataset.asstr("utf-8")[()], dtype=object)
    values = np.ascontiguousarray(dataset[()], dtype=np.float64)
    if name.endswith(INDICES):
        if not ((values >= 0) & (values < 2**53) & (values == np.floor(values))).all():
            raise InputError(f"the dataset {name} must hold whole numbers from 0")
        return values.astype(np.uintp)
    if name.startswith(("inner/", "outer/")) and stops_early(dataset, values):
        raise InputError(f"the last rows of the dataset {name} were never written; shrink it to those that are whole")
    return values


def attribute(file: Any, name: str) -> Any:
    values = np.ravel(file.attrs.get(name, ()))
    value = values.tolist()[0] if len(values) == 1 else None
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def read(path: Path) -> tuple[Datasets, str | None]:
    """The datasets, and any coordinate system."""
    try:
        with h5py.File(path) as file:
            if attribute(file, "format") != "sonde-cache":
                raise InputError('this is not a cache: its root lacks the attribute format = "sonde-cache"')
            if (version := attribute(file, "format_version")) not in (1, 2, 3):
                raise InputError(f"its format_version is {version!r}, but this Sonde reads 1 to 3")
            found = {name: file[name] for name in SHAPES if name in file}
            for name in (name for name, item in found.items() if not isinstance(item, h5py.Dataset)):
                raise InputError(f"{name} must be a dataset")
            measure(found)
            return {name: read_dataset(name, dataset) for name, dataset in found.items()}, attribute(file, "crs")
    except (OSError, KeyError, RuntimeError, UnicodeError) as error:
        cause = os.strerror(code) if (code := getattr(error, "errno", None)) else f"it is no whole HDF5 file ({error})"
        raise InputError(f"cannot be read: {cause}") from None


def is_cache(path: Path) -> bool:
    try:
        with h5py.File(path) as file:
            return bool(attribute(file, "format") == "sonde-cache")
    except OSError:
        return False


def write(path: Path, data: Datasets, crs: str | None) -> None:
    if path.exists() and not is_cache(path):
        raise InputError(f"{path} exists and is not a cache; name another file")
    partial = path.with_name(f"{path.name}.{os.getpid()}.sonde-partial")
    try:
        with h5py.File(partial, "w") as file:
            file.attrs["format"] = "sonde-cache"
            file.attrs["format_version"] = 3 if data.keys() & FORMAT_3 else 2 if data.keys() & FORMAT_2 else 1
            if crs:
                file.attrs["crs"] = crs
            for name, values in data.items():
                kind, checked = h5py.string_dtype() if name in TEXTS else None, name not in TEXTS and values.ndim > 0
                file.create_dataset(name, data=values, dtype=kind, fletcher32=checked)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
