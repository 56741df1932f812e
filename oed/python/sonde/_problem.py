"""A problem, and the questions that it answers."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
import pandas as pd

from . import _cache
from . import _header as c
from ._arrays import Array, Names, Table, labels, number, numbered, paired, pairs, table, vector, whole
from ._calls import Options, call, parse_objective, pointer, run
from ._constraints import plan_request, target_of
from ._errors import InputError
from ._inquiry import Handle, Inquiry, LeakInquiry, split
from ._readings import measurements
from ._results import Answer, Design, Forecast, Plan, answer_members, outlook_table
from ._scenarios import describe_scenarios, flows_of

if TYPE_CHECKING:
    from typing import Unpack

LEAST_INNER = 2
OF_SCENARIOS = range(5, 8)  # among the kinds of deviation


class Attributes(TypedDict, total=False):
    """Each is one value for all, a list in the columns' order, or a mapping or series by name."""

    noise_relative: Any  # the part of a candidate's error that is a share of the value, such as 0.1
    detection_limit: Any
    bias_std: Any  # of an error that all readings at one site share
    installed: Any  # measurements that exist already, at candidates that take no more
    sites: Any  # names: candidates with the same one are bought together
    intervals: Any  # a site's candidates with the same one are a schedule, and a plan takes one schedule at most
    coordinates: Any  # x and y, in a row for each candidate
    receptor_weights: Any
    threshold: Any  # by receptor, for the objectives exceed and detect


def describe(candidates: Names, receptors: Names, noise_std: Any, attributes: Attributes) -> _cache.Datasets:
    data = {
        "candidates/names": np.array(candidates.names, dtype=object),
        "receptors/names": np.array(receptors.names, dtype=object),
        "candidates/noise_std": vector(noise_std, candidates, "noise_std"),
    }
    for key, given in attributes.items():
        if key not in Attributes.__annotations__:
            raise TypeError(f"there is no argument {key!r}; the attributes are {', '.join(Attributes.__annotations__)}")
        if given is None:
            continue
        if key == "sites":
            data["candidates/sites"] = site_names(given, candidates)
        elif key == "coordinates":
            data["candidates/coordinates"] = table(given, key).values
        elif key == "receptor_weights":
            data["receptors/weights"] = vector(given, receptors, key)
        elif key == "threshold":
            data["receptors/threshold"] = vector(given, receptors, key, np.nan)
        else:
            data[f"candidates/{key}"] = vector(
                given, candidates, key, 0 if key in ("installed", "intervals") else np.nan
            )
    return data


def site_names(given: Any, candidates: Names) -> Array:
    """A candidate without one is a site of its own."""
    items = pairs(given, candidates)
    if items is None and np.shape(given) != (len(candidates),):
        raise InputError(f"sites needs a name for each of the {len(candidates)} candidates, or a mapping from theirs")
    sites = np.array(candidates.names, dtype=object)
    for name, site in zip(candidates.names, given, strict=True) if items is None else items:
        if not pd.isna(site) and str(site):
            sites[candidates.find(name, "sites")] = str(site)
    return sites


def column_names(found: Table, given: Iterable[object] | None, noun: str) -> Names:
    count = found.values.shape[1]
    names = (found.columns or numbered(count)) if given is None else labels(given)
    if len(names) != count:
        raise InputError(f"{found.what} has {count} {noun}s, but there are {len(names)} names for them")
    return Names(names, noun)


class Problem:
    """What candidate sensors would read, and what is to be predicted. It never changes, so threads may share it.

    An objective is "U1" to "U6", "KL", "exceed", "detect" a spec such as "std/avar:0.9/mean" or, for scenarios,
    "missed", "delay" or "impact". Every question takes the options
    `estimator`, `scale`, `effort`, `seed`, `kernel` and `progress`."""

    forecast: Forecast | None = None  # of a problem that `condition` returned
    _crs: str | None = None

    def __init__(
        self,
        observations: Any,
        predictions: Any,
        noise_std: Any,
        *,
        names: Iterable[object] | None = None,
        receptor_names: Iterable[object] | None = None,
        outer: int | None = None,
        seed: int = 1,
        realizations: Any = None,
        **attributes: Unpack[Attributes],
    ) -> None:
        """From a row for each run of a model, free of noise. Two frames are paired by their indexes.

        A quarter of the runs, or `outer` of them, are picked by `seed` to be the simulated data sets. Where the flow
        is uncertain, `realizations` labels each run's, and whole flows are then held out."""
        read, predicted = table(observations, "observations"), table(predictions, "predictions")
        runs = len(read.values)
        outer = max(runs // 4, 1) if outer is None else whole(outer, "outer", 1)
        if outer + LEAST_INNER > runs:
            raise InputError(f"{runs} runs are too few for {outer} data sets and a prior; give more, one run a row")
        flows = None if realizations is None else flows_of(realizations, runs, "runs")
        data = split(read.values, paired(read, predicted, "run"), outer, whole(seed, "seed", 0), flows)
        points = column_names(read, names, "candidate"), column_names(predicted, receptor_names, "receptor")
        self._take(data | describe(*points, noise_std, attributes))

    @classmethod
    def from_slopes(
        cls,
        observations: Any,
        predictions: Any,
        noise_std: Any,
        *,
        observation_means: Any = 0,
        prediction_means: Any = 0,
        **attributes: Unpack[Attributes],
    ) -> Problem:
        """From a linear model: a row for each candidate or receptor, and a column for each standard normal parameter.

        These are a Jacobian's rows, times a square root of the prior's covariance."""
        read = table(observations, "observations").transposed()
        predicted = table(predictions, "predictions")
        predicted = predicted if np.ndim(predictions) == 1 else predicted.transposed()
        candidates, receptors = column_names(read, None, "candidate"), column_names(predicted, None, "receptor")
        means = (
            vector(observation_means, candidates, "observation_means"),
            vector(prediction_means, receptors, "prediction_means"),
        )
        slopes = np.ascontiguousarray(np.vstack([read.values.T, paired(read, predicted, "parameter").T]))
        model = {"linear/slopes": slopes, "linear/means": np.concatenate(means)}
        return cls.__new__(cls)._take(model | describe(candidates, receptors, noise_std, attributes))

    @classmethod
    def from_scenarios(
        cls,
        impacts: Any,
        undetected: Any,
        *,
        interval: float | None = None,
        exceedances: Any = None,
        probabilities: Any = None,
        realizations: Any = None,
        coordinates: Any = None,
    ) -> Problem:
        """From a row for each leak and a column for each candidate, with NaN where that one does not detect it; or from
        Chama's columns Scenario, Sensor and Impact. `undetected` is the impact where none does.

        With the `interval` between samples, impacts are the times of alarms, as "missed" and "delay" need, and
        `exceedances` says when each leak first reaches a receptor."""
        columns = {"exceedances": exceedances, "probabilities": probabilities, "realizations": realizations}
        data = describe_scenarios(impacts, undetected, columns)
        if interval is not None:
            data["scenarios/interval"] = np.array(number(interval, "the interval"))
        if coordinates is not None:
            data["candidates/coordinates"] = table(coordinates, "coordinates").values
        return cls.__new__(cls)._take(data)

    @classmethod
    def from_cache(cls, path: str | os.PathLike[str]) -> Problem:
        problem = cls.__new__(cls)
        try:
            data, problem._crs = _cache.read(Path(path))
            return problem._take(data)
        except InputError as error:
            raise InputError(f"{os.fspath(path)}: {error}") from None

    def _take(self, data: _cache.Datasets) -> Problem:
        self._data, self._sizes = data, _cache.measure(data)
        self._candidates = Names(list(data.get("candidates/names", numbered(self._sizes["K"]))), "candidate")
        self._receptors = Names(list(data.get("receptors/names", numbered(self._sizes["Q"]))), "receptor")
        self._installed = data.get("candidates/installed", np.zeros(self._sizes["K"]))
        for name in (name for key in _cache.TEXTS for name in data.get(key, ())):
            if not name.strip() or any(letter < " " for letter in name):
                raise InputError(f"{name!r} cannot be a name; use some text on one line")
        for place in np.flatnonzero(self._installed != np.floor(self._installed)):
            raise InputError(f"installed must be whole, but is {self._installed[place]} at {self.names[place]!r}")
        self._leaks = LeakInquiry(data, self._sizes) if self._sizes["S"] else None
        self._inquiry = (
            self._leaks if self._leaks and "candidates/noise_std" not in data else Inquiry(data, self._sizes)
        )
        return self

    def _inquiry_for(self, goal: c.Objective) -> Handle:
        return self._leaks if self._leaks and goal.deviation.kind in OF_SCENARIOS else self._inquiry

    def __getstate__(self) -> tuple[_cache.Datasets, str | None]:
        if self.forecast:
            raise TypeError("a conditioned problem cannot be copied or pickled; keep the first one, and its readings")
        return self._data, self._crs

    def __setstate__(self, state: tuple[_cache.Datasets, str | None]) -> None:
        self._take({name: np.array(values) for name, values in state[0].items()})._crs = state[1]

    def __repr__(self) -> str:
        n = self._sizes
        model = f"{n['M']} outer and {n['N']} inner samples" if n["N"] else f"linear in {n['D']} parameters"
        model = f"{n['S']} scenarios" if n["S"] else model
        return f"<sonde.Problem: {model}; candidates: {n['K']}; receptors: {n['Q']}>"

    @property
    def names(self) -> list[str]:
        """The candidates'."""
        return list(self._candidates.names)

    @property
    def receptor_names(self) -> list[str]:
        return list(self._receptors.names)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a cache for the program. It holds no readings, and replaces a cache but no other file."""
        _cache.write(Path(path), self._data, self._crs)

    def _design(self, weights: Any, counts: Any) -> Array:
        free = self._installed == 0
        if counts is not None and weights is not None:
            raise InputError("give weights or counts, and not both")
        if counts is None and weights is None:
            return np.where(free, 1 / max(int(free.sum()), 1), 0.0)
        what = "weights" if counts is None else "counts"
        design = vector(weights if counts is None else counts, self._candidates, what, 0)
        if counts is None and abs(design[free].sum() - 1) > 0.005:
            raise InputError(f"the weights sum to {design[free].sum():g}, not 1; give measurements as counts=")
        if weights is None and (design != np.floor(design)).any():
            raise InputError("counts must be whole numbers; give shares of one measurement as weights=")
        return design

    def evaluate(
        self, objective: str, weights: Any = None, *, counts: Any = None, **options: Unpack[Options]
    ) -> Answer:
        """At weights that sum to 1, or at whole counts, or else at the uniform design."""
        goal, design, found = parse_objective(objective), pointer(self._design(weights, counts)), c.Answer()
        sentences = run(
            lambda how: call("inquiry_evaluate", self._inquiry_for(goal), goal, how, design, found), options
        )
        return Answer(*answer_members(found, sentences))

    def optimize(self, objective: str, **options: Unpack[Options]) -> Design:
        """The best shares of one measurement."""
        goal, weights, found = parse_objective(objective), np.zeros(self._sizes["K"]), c.Answer()
        sentences = run(
            lambda how: call("inquiry_optimize", self._inquiry_for(goal), goal, how, pointer(weights), found), options
        )
        return Design(*answer_members(found, sentences), self.names, weights)

    def plan(
        self,
        objective: str,
        budget: float | None = None,
        *,
        target: float | str | None = None,
        max_per_site: int | None = None,
        max_sites: int | None = None,
        cost: Any = None,
        installed: Any = None,
        cap: Any = None,
        forbidden: Iterable[str] = (),
        existing: Any = None,
        drill_cost: Any = None,
        sample_cost: Any = None,
        min_spacing: float | None = None,
        other_regimes: Sequence[Problem] = (),
        across_regimes: str = "worst",
        **options: Unpack[Options],
    ) -> Plan:
        """The best whole measurements that the budget buys, or the cheapest that reach a target such as 0.05 or "110%".
        The costs, `installed`, `cap` and `existing` go by site.

        With `other_regimes`, one plan serves all, and minds its "worst" or its "mean" loss against each one's own."""
        if across_regimes not in ("worst", "mean"):
            raise InputError(f"across_regimes must be 'worst' or 'mean', not {across_regimes!r}")
        if any(other.names != self.names for other in other_regimes):
            raise InputError("all regimes need the same candidates, in the same order")
        goal, overall = parse_objective(objective), {} if target is None else target_of(target)
        if budget is not None or target is None:
            overall["budget"] = number(budget, "the budget")
        if min_spacing is not None:
            overall["min_spacing"] = number(min_spacing, "min_spacing")
        if max_per_site is not None:
            overall["cap"] = whole(max_per_site, "max_per_site", 1)
        if max_sites is not None:
            overall["max_sites"] = whole(max_sites, "max_sites", 1)
        by_site = {"cost": cost, "installed": installed, "cap": cap, "existing": existing}
        by_site |= {"drill_cost": drill_cost, "sample_cost": sample_cost}
        request = plan_request(self._data, self.names, overall, by_site, forbidden)
        regimes = [problem._inquiry_for(goal) for problem in (self, *other_regimes)]
        searched, bounds, programme = np.zeros(len(regimes)), np.zeros(len(regimes)), (c.Answer * len(regimes))()
        request.search_values, request.lower_bounds = pointer(searched), pointer(bounds)
        if "target_share" in overall:
            request.programme = c.PlanOutput(None, programme)
        counts = np.zeros((len(regimes), self._sizes["K"]))
        planned, present = (c.Answer * len(regimes))(), (c.Answer * len(regimes))()
        request.worst = across_regimes == "worst"
        request.plan, request.present = c.PlanOutput(pointer(counts), planned), c.PlanOutput(None, present)

        def work(how: c.Settings) -> None:
            handles = (ctypes.c_void_p * len(regimes))(*(regime.value for regime in regimes))
            call("inquiry_plan_request", handles, len(regimes), goal, request, how)

        sentences = run(work, options)
        before, *others = (Answer(*answer_members(found)) for found in (present[0], *planned[1:]))
        now = Answer(*answer_members(programme[0])) if "target_share" in overall else None
        details = before, tuple(others), float(searched[0]), float(bounds[0]), now
        return Plan(*answer_members(planned[0], sentences), self.names, counts[0].astype(int), *details)

    def condition(self, readings: Any, **options: Unpack[Options]) -> Problem:
        """The problem after all readings so far, which replace any earlier ones. It has a `forecast`.

        Readings are a mapping, a series, pairs or a frame of `name` and `value`: numbers, "<0.05" or "ND"."""
        taken = measurements(readings, self._candidates, self._data.get("candidates/detection_limit"))
        given, surprises = (c.Measurement * len(taken))(*taken), np.zeros(len(taken))
        before, after = (c.Outlook * self._sizes["Q"])(), (c.Outlook * self._sizes["Q"])()
        later = type(self).__new__(type(self))._take(self._data)
        later._crs = self._crs

        def work(how: c.Settings) -> None:
            call("inquiry_condition", later._inquiry, given, len(taken), how, before, after, pointer(surprises))

        sentences = run(work, options)
        rows = [(self._candidates.names[item.candidate], item.value, item.below) for item in taken]
        fit = pd.DataFrame(rows, columns=["name", "value", "below"]).assign(surprise=surprises)
        names = self.receptor_names
        later.forecast = Forecast(outlook_table(before, names), outlook_table(after, names), fit, sentences)
        return later
