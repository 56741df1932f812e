"""A plan's constraints, which users give by the names of sites. The library resolves them."""

import ctypes
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from . import _header as c
from ._arrays import Names, number, vector
from ._cache import Datasets
from ._calls import call, pointer
from ._errors import InputError
from ._inquiry import groups

Entry = tuple[str, int, float]


def target_of(target: float | str) -> dict[str, float]:
    if not isinstance(target, str):
        return {"target": number(target, "the target")}
    try:
        return {"target_share": float(target.rstrip()[: -1 if target.rstrip().endswith("%") else 0]) / 100}
    except ValueError:
        raise InputError(f"the target must be a number, or a share such as '110%', not {target!r}") from None


def from_datasets(data: Datasets, firsts: list[int], wells: list[int]) -> Iterator[Entry]:
    """What the problem says of each site."""
    for site, k in enumerate(firsts):
        place = data["candidates/coordinates"][k] if "candidates/coordinates" in data else ()
        if len(place) > 1 and not math.isnan(place[0]):
            yield from (("x", site, place[0]), ("y", site, place[1]))
        if "candidates/existing" in data and data["candidates/existing"][k] == 1:
            yield "existing", site, 1
        if "candidates/intervals" not in data:
            continue
        interval = data["candidates/intervals"][k]
        if interval > 0 or ("candidates/installed" in data and data["candidates/installed"][k] > 0):
            yield "well", site, wells[site]
        if interval > 0 and "scenarios/interval" in data:
            yield "samples", site, max(math.floor(data["scenarios/undetected"][0] / interval * (1 + 1e-9)), 1)


def plan_request(
    data: Datasets, names: list[str], overall: dict[str, float], by_site: dict[str, Any], forbidden: Iterable[str]
) -> c.PlanRequest:
    """A number by site overrides one for all. What is said of a well holds for each of its schedules."""
    count, found, scheduled = len(names), ctypes.c_size_t(), "candidates/intervals" in data
    site_names, installed = data.get("candidates/sites", names), data.get("candidates/installed", np.zeros(count))
    keys = groups(zip(site_names, data.get("candidates/intervals", np.zeros(count)), strict=True))
    site_of, suffixes = np.zeros(count, dtype=np.uintp), (c.SiteSuffix * count)()
    call("sites_split", count, count, pointer(keys), pointer(installed), pointer(site_of), suffixes, found)
    firsts = np.unique(site_of, return_index=True)[1].tolist()
    titles = [site_names[k] + ("" if scheduled else suffixes[site].text.decode()) for site, k in enumerate(firsts)]
    known, wells = Names(list(dict.fromkeys(titles)), "site"), groups(titles).tolist()
    offered = [(site, wells[site]) for site, k in enumerate(firsts) if not (scheduled and installed[k])]
    listed = [*from_datasets(data, firsts, wells), *((key, c.EVERY_SITE, value) for key, value in overall.items())]
    closed = {known.find(name, "forbidden") for name in ([forbidden] if isinstance(forbidden, str) else forbidden)}
    for key, given in by_site.items():
        values = vector(given, known, key, np.nan)
        values = np.floor(values) if key == "cap" else values
        listed += [(key, site, values[well]) for site, well in offered if not np.isnan(values[well])]
    listed += [("forbidden", site, 1) for site, well in offered if well in closed]
    texts = (ctypes.c_char_p * len(titles))(*(title.encode(errors="replace") for title in titles))
    constraints = (c.Constraint * len(listed))(*(c.Constraint(key.encode(), *rest) for key, *rest in listed))
    return c.PlanRequest(len(titles), pointer(site_of), texts, len(listed), constraints)
