"""Time PyApprox on a cache, at its best of three, and print a line of JSON for each objective.

peer.py CACHE OBJECTIVE..."""

import json
import sys
import time
from typing import Any

import h5py
import numpy as np
from pyapprox.expdesign.objective.factory import create_kl_oed_objective_from_data
from pyapprox.expdesign.objective.prediction_factory import create_prediction_oed_objective
from pyapprox.util.backends.numpy import NumpyBkd

TAIL = {"alpha": 0.9, "delta": 1e5}
OVER_RECEPTORS: dict[str, Any] = {"risk_type": "avar", "risk_kwargs": TAIL}
OVER_DATA: dict[str, Any] = {"noise_stat_type": "avar", "noise_stat_kwargs": TAIL}
GOALS: dict[str, dict[str, Any]] = {
    "U1": {},
    "U2": OVER_RECEPTORS,
    "U3": OVER_DATA,
    "U4": OVER_RECEPTORS | OVER_DATA,
    "U5": {"deviation_type": "entropic", "alpha": 0.9},
}


def make(cache: Any, name: str, rows: int | None) -> Any:
    tables = ("outer/observations", "inner/observations", "outer/noise")
    samples = [cache["candidates/noise_std"][()] ** 2, *(np.ascontiguousarray(cache[t][:rows].T) for t in tables)]
    if name == "KL":
        return create_kl_oed_objective_from_data(*samples, NumpyBkd())
    return create_prediction_oed_objective(*samples, cache["inner/predictions"][:rows], NumpyBkd(), **GOALS[name])


def time_gradient(objective: Any, design: Any) -> dict[str, Any]:
    value = float(objective(design).item())  # full-size arrays are first touched here
    start = time.perf_counter()
    gradient = objective.jacobian(design)
    return {"seconds": time.perf_counter() - start, "value": value, "gradient": gradient.ravel().tolist()}


def main() -> None:
    with h5py.File(sys.argv[1]) as cache:
        count = len(cache["candidates/noise_std"])
        design = np.full((count, 1), 1 / count)
        for name in sys.argv[2:]:
            make(cache, name, 200).jacobian(design)  # numba compiles here
            best = min((time_gradient(make(cache, name, None), design) for _ in range(3)), key=lambda t: t["seconds"])
            print(json.dumps(best), flush=True)


main()
