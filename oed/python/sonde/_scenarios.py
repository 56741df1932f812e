"""Tables of impacts, as a cache's sparse datasets."""

from typing import Any

import numpy as np
import pandas as pd

from ._arrays import Names, as_floats, labels, numbered, vector
from ._cache import Datasets
from ._errors import InputError
from ._inquiry import groups

LONG = ["scenario", "sensor", "impact"]


def entries(impacts: Any, undetected: Any) -> tuple[Names, Names, pd.DataFrame]:
    """The scenarios, the candidates, and a row for each detection."""
    frame = pd.DataFrame(impacts)
    if sorted(str(column).casefold() for column in frame.columns) == sorted(LONG):
        frame = frame.rename(columns=lambda column: str(column).casefold())
        rows, columns = labels(frame["scenario"]), labels(frame["sensor"])
        known = labels(undetected.keys()) if hasattr(undetected, "keys") else []
        scenarios = Names(list(dict.fromkeys(known + rows)), "scenario")
        sensors = Names(list(dict.fromkeys(columns)), "candidate")
        places = [scenarios.find(row, "impacts") for row in rows], [sensors.find(name, "impacts") for name in columns]
        return scenarios, sensors, pd.DataFrame(dict(zip(LONG, (*places, frame["impact"].to_numpy()), strict=True)))
    framed = hasattr(impacts, "columns")
    scenarios = Names(labels(frame.index) if framed else numbered(len(frame)), "scenario")
    sensors = Names(labels(frame.columns) if framed else numbered(frame.shape[1]), "candidate")
    found = np.nonzero(frame.notna().to_numpy() & (frame != np.inf).to_numpy())
    return scenarios, sensors, pd.DataFrame(dict(zip(LONG, (*found, frame.to_numpy()[found]), strict=True)))


def describe_scenarios(impacts: Any, undetected: Any, columns: dict[str, Any]) -> Datasets:
    scenarios, sensors, table = entries(impacts, undetected)
    if not len(table):
        raise InputError("no candidate detects any scenario; give an impact where one does")
    table = table.sort_values("scenario", kind="stable")
    counts = np.bincount(table["scenario"], minlength=len(scenarios))
    data = {
        "candidates/names": np.array(sensors.names, dtype=object),
        "scenarios/starts": np.concatenate([[0], np.cumsum(counts)]).astype(np.uintp),
        "scenarios/candidates": table["sensor"].to_numpy().astype(np.uintp),
        "scenarios/impacts": as_floats(table["impact"].to_numpy()),
        "scenarios/undetected": vector(undetected, scenarios, "undetected"),
    }
    if columns["exceedances"] is not None:
        data["scenarios/exceedances"] = vector(columns["exceedances"], scenarios, "exceedances", -1)
    if columns["probabilities"] is not None:
        data["scenarios/probabilities"] = vector(columns["probabilities"], scenarios, "probabilities")
    if columns["realizations"] is not None:
        data["scenarios/realizations"] = flows_of(columns["realizations"], len(scenarios), "scenarios")
    return data


def flows_of(given: Any, count: int, noun: str) -> Any:
    if np.shape(given) != (count,):
        raise InputError(f"realizations needs a label for each of the {count} {noun}, in their order")
    return groups(labels(given))
