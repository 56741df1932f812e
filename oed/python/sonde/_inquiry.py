"""The library's handle on a problem's datasets."""

import ctypes
import weakref
from collections.abc import Hashable, Iterable

import numpy as np

from . import _header as c
from ._arrays import Array
from ._cache import Datasets
from ._calls import call, pointer
from ._errors import InputError

SAMPLES = {
    "noise_std": "candidates/noise_std",
    "receptor_weights": "receptors/weights",
    **{f"outer_{name}": f"outer/{name}" for name in ("observations", "noise", "weights")},
    **{f"inner_{name}": f"inner/{name}" for name in ("observations", "predictions", "weights")},
}
FACTS = {
    "outer_predictions": "outer/predictions",
    "modes": "forward_map/modes",
    "response": "forward_map/response",
    "map_errors": "forward_map/errors",
    "slopes": "linear/slopes",
    "means": "linear/means",
    "threshold": "receptors/threshold",
    **{name: f"candidates/{name}" for name in ("noise_relative", "detection_limit", "bias_std", "installed")},
}


def groups(keys: Iterable[Hashable]) -> Array:
    """Numbers equal keys alike, in the order of their first appearance."""
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.uintp)


class Handle(ctypes.c_void_p):
    def adopt(self) -> None:
        # At exit, a daemon thread may still be asking it.
        weakref.finalize(self, c.library.sonde_inquiry_destroy, ctypes.c_void_p(self.value)).atexit = False


class LeakInquiry(Handle):
    """Keeps the arrays that the library borrows."""

    def __init__(self, data: Datasets, sizes: dict[str, int]) -> None:
        super().__init__()
        starts = data["scenarios/starts"]
        if len(starts) != sizes["S"] + 1 or starts[-1] != sizes["E"]:
            raise InputError("scenarios/starts needs a number for each scenario, and then the count of their entries")
        members = "starts candidates impacts undetected exceedances probabilities realizations".split()
        arrays = {member: pointer(data.get(f"scenarios/{member}")) for member in members}
        self.scenarios = c.Scenarios(sizes["S"], sizes["K"], timed="scenarios/interval" in data, **arrays)
        call("inquiry_create_scenarios", self.scenarios, self)
        self.adopt()


class Inquiry(Handle):
    """Keeps the arrays that the library borrows."""

    def __init__(self, data: Datasets, sizes: dict[str, int]) -> None:
        super().__init__()
        arrays = {member: pointer(data.get(name)) for member, name in SAMPLES.items()}
        self.facts = c.Facts(
            c.Samples(*(sizes[axis] for axis in "KQMN"), **arrays),
            parameter_count=sizes["D"],
            node_count=sizes["P"],
            sites=pointer(groups(data["candidates/sites"])) if "candidates/sites" in data else None,
            **{member: pointer(data.get(name)) for member, name in FACTS.items()},
        )
        call("inquiry_create", self.facts, self)
        self.adopt()
        if "inner/realizations" in data:
            flows = (pointer(data.get(f"{loop}/realizations")) for loop in ("outer", "inner"))
            call("inquiry_set_realizations", self, *flows)


def split(observations: Array, predictions: Array, outer: int, seed: int, flows: Array | None) -> Datasets:
    """As `sonde import` does."""
    count, width = observations.shape
    picked, noise = np.zeros(count, dtype=bool), np.empty((outer, width))
    c.library.sonde_runs_split(count, outer, width, seed, pointer(picked), pointer(noise))
    data = {"outer/noise": noise}
    for loop, rows in (("outer", picked), ("inner", ~picked)):
        data |= {f"{loop}/observations": observations[rows], f"{loop}/predictions": predictions[rows]}
        if flows is not None:
            data[f"{loop}/realizations"] = flows[rows]
    return data
