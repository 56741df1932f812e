"""A plan's terms, which users give by the names of sites."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from . import _header as c
from ._arrays import Array, Names, number, vector, whole
from ._calls import pointer
from ._errors import InputError
from ._inquiry import groups


class Sites:
    """What a cache has installed is a site of its own, as it takes no more."""

    def __init__(self, site_names: Iterable[str], fixed: Array) -> None:
        keys = list(zip(site_names, fixed, strict=True))
        open_sites = {name for name, count in keys if not count}
        names: dict[str, None] = {}
        for name, count in dict.fromkeys(keys):
            taken = count and (name in open_sites or name in names)
            names[f"{name} ({f'{count:g} ' * int(count > 1)}installed)" if taken else name] = None
        self.of, self.names = groups(keys), Names(list(names), "site")

    def terms(
        self, budget: float, most: int | None, cost: Any, installed: Any, cap: Any, forbidden: Iterable[str]
    ) -> c.Terms:
        caps = vector(cap, self.names, "cap", np.inf if most is None else whole(most, "max_per_site", 1))
        present = vector(installed, self.names, "installed", 0)
        for name in [forbidden] if isinstance(forbidden, str) else forbidden:
            caps[self.names.find(name, "forbidden")] = 0
        for site in np.flatnonzero(present > caps):
            raise InputError(
                f"{self.names.names[site]!r} has {present[site]:g} measurements installed, but is forbidden or has a "
                "lower cap; to keep them and add none, give it a cap of that many"
            )
        costs = vector(cost, self.names, "cost", 1)
        return c.Terms(number(budget, "the budget"), len(self.names), *map(pointer, (self.of, costs, present, caps)))
