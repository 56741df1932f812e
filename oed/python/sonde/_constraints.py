"""A plan's constraints, which users give by the names of sites. The library resolves them."""

import ctypes
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from . import _header as c
from ._arrays import Array, Names, vector
from ._calls import call, pointer
from ._inquiry import groups


def plan_request(
    site_names: Sequence[str],
    installed: Array,
    overall: dict[str, float],
    by_site: dict[str, Any],
    forbidden: Iterable[str],
) -> c.PlanRequest:
    """`site_names` and `installed` are by candidate. A number by site overrides one for all."""
    count, found = len(site_names), ctypes.c_size_t()
    site_of, suffixes = np.zeros(count, dtype=np.uintp), (c.SiteSuffix * count)()
    call(
        "sites_split", count, count, pointer(groups(site_names)), pointer(installed), pointer(site_of), suffixes, found
    )
    firsts = np.unique(site_of, return_index=True)[1]
    sites = Names([site_names[k] + suffixes[site].text.decode() for site, k in enumerate(firsts)], "site")
    listed = [(key, c.EVERY_SITE, value) for key, value in overall.items()]
    for key, given in by_site.items():
        values = vector(given, sites, key, np.nan)
        values = np.floor(values) if key == "cap" else values
        listed += [(key, int(site), values[site]) for site in np.flatnonzero(~np.isnan(values))]
    for name in [forbidden] if isinstance(forbidden, str) else forbidden:
        listed.append(("forbidden", sites.find(name, "forbidden"), 1))
    names = (ctypes.c_char_p * len(sites))(*(name.encode(errors="replace") for name in sites.names))
    constraints = (c.Constraint * len(listed))(*(c.Constraint(key.encode(), *rest) for key, *rest in listed))
    return c.PlanRequest(len(sites), pointer(site_of), names, len(listed), constraints)
