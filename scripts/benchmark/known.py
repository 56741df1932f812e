"""Seeded problems whose objectives are known from closed forms or quadrature, and their caches."""

import math
from collections.abc import Callable
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
LEVELS = {
    "U1": ("std", "mean", "mean"),
    "U2": ("std", "avar", "mean"),
    "U3": ("std", "mean", "avar"),
    "U4": ("std", "avar", "avar"),
    "U5": ("entropic", "mean", "mean"),
    "U6": ("std", "mean", "safety"),
    "avar:0.9/mean/mean": ("avar", "mean", "mean"),
}
OBJECTIVES = [*LEVELS, "KL"]
ALPHA = RATE = 0.9


class Problem(NamedTuple):
    """Its outputs are response · exp(modes · θ), the readings first. Each candidate is read once."""

    modes: Array
    response: Array
    noise: Array
    truths: dict[str, float]


def tail_mean(values: Array) -> Array:
    """AVaR along the last axis, whose entries are equally likely."""
    count = values.shape[-1]
    shares = np.diff(np.minimum(np.arange(count + 1) / count / (1 - ALPHA), 1))
    mean: Array = np.sort(values)[..., ::-1] @ shares
    return mean


RISKS: dict[str, Callable[[Array], Array]] = {
    "mean": lambda values: values.mean(axis=-1),
    "avar": tail_mean,
    "safety": lambda values: values.mean(axis=-1) + values.std(axis=-1),
}


def combine(deviations: dict[str, Array], information: float) -> dict[str, float]:
    """Each deviation has a row for each data set, and a column for each receptor."""
    values = {name: float(RISKS[c](RISKS[b](deviations[a]))) for name, (a, b, c) in LEVELS.items()}
    return values | {"KL": -information}


def linear(terms: int, noise: float, seed: int) -> Problem:
    """Six readings and three predictions of a source that varies so little that it is normal."""
    random, small = np.random.default_rng(seed), 1e-4
    slopes = random.normal(size=(9, terms)) / np.arange(1, terms + 1)
    readings, predictions = slopes[:6] / noise, slopes[6:] / 2
    data = np.eye(6) + readings @ readings.T
    cross = predictions @ readings.T
    spread = np.sqrt(np.diag(predictions @ predictions.T - cross @ np.linalg.solve(data, cross.T)))[None]
    tail = NormalDist().pdf(NormalDist().inv_cdf(ALPHA)) / (1 - ALPHA)
    deviations = {"std": spread, "entropic": RATE * spread**2 / 2, "avar": tail * spread}
    truths = combine(deviations, np.linalg.slogdet(data)[1] / 2)
    return Problem(small * slopes, np.diag([1] * 6 + [0.5] * 3) / small, np.full(6, noise), truths)


def integrate(log_std: float, noise: float, random: np.random.Generator) -> tuple[dict[str, Array], float]:
    """For a reading exp(log_std θ) and a prediction exp(θ / 2) / 2, on a grid around each of 6,000 data sets."""
    count = 6000
    strata = np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)])
    data = (np.exp(log_std * random.permutation(strata)) + noise * random.permutation(strata))[:, None]
    ends = np.clip(np.log(np.maximum(data + noise * np.array([-7, 7]), 1e-30)) / log_std, -7, 7)
    grid = ends[:, :1] + np.diff(ends) * (np.arange(400) + 0.5) / 400
    density = np.exp(-(grid**2) / 2 - ((data - np.exp(log_std * grid)) / noise) ** 2 / 2)
    evidence = density.sum(axis=1) * np.diff(ends)[:, 0] / 400 / math.sqrt(2 * math.pi)
    chance = density / density.sum(axis=1, keepdims=True)
    centred = np.exp(grid / 2) / 2
    centred -= (chance * centred).sum(axis=1, keepdims=True)
    above = np.minimum(np.cumsum(chance[:, ::-1], axis=1) / (1 - ALPHA), 1)
    deviations = {
        "std": np.sqrt((chance * centred**2).sum(axis=1)),
        "entropic": np.log((chance * np.exp(RATE * centred)).sum(axis=1)) / RATE,
        "avar": (np.diff(above, prepend=0) * centred[:, ::-1]).sum(axis=1),
    }
    return deviations, -0.5 - float(np.log(evidence).mean())


def lognormal(terms: int, noise: float, seed: int) -> Problem:
    """Up to three independent lognormal sources, each read and predicted, along random directions among the terms."""
    random, count = np.random.default_rng(seed), min(terms, 3)
    directions = np.linalg.qr(random.normal(size=(terms, count)))[0].T
    log_stds = random.uniform(0.5, 0.9, count)
    parts = [integrate(log_std, noise, random) for log_std in log_stds]
    deviations = {kind: np.column_stack([part[kind] for part, _ in parts]) for kind in parts[0][0]}
    modes = np.concatenate([log_stds[:, None] * directions, directions / 2])
    truths = combine(deviations, sum(information for _, information in parts))
    return Problem(modes, np.diag([1] * count + [0.5] * count), np.full(count, noise), truths)


def write(problem: Problem, folder: Path, seed: int, with_map: bool, outer: int = 2000, inner: int = 4000) -> list[str]:
    """Writes a cache and a design, and gives the words of a command that evaluates them."""
    random, count = np.random.default_rng([seed, 1]), len(problem.noise)
    outputs = np.exp(random.normal(size=(outer + inner, problem.modes.shape[1])) @ problem.modes.T) @ problem.response.T
    with h5py.File(folder / "known.h5", "w") as cache:
        cache.attrs.update(format="sonde-cache", format_version=1)
        cache["candidates/noise_std"] = problem.noise
        cache["outer/noise"] = random.normal(size=(outer, count))
        for loop, rows in (("outer", outputs[:outer]), ("inner", outputs[outer:])):
            cache[f"{loop}/observations"], cache[f"{loop}/predictions"] = rows[:, :count], rows[:, count:]
        if with_map:
            cache["forward_map/modes"], cache["forward_map/response"] = problem.modes, problem.response
            cache["forward_map/errors"] = np.zeros(len(problem.response))
    (folder / "once.csv").write_text("name,count\n" + "".join(f"{k + 1},1\n" for k in range(count)))
    return ["evaluate", str(folder / "known.h5"), "--design", str(folder / "once.csv"), "--seed", str(seed), "--json"]


class Trial(NamedTuple):
    problem: str
    objective: str
    truth: float
    answer: dict[str, Any]

    @property
    def error(self) -> float:
        """As a share of the truth; under one nat, in nats."""
        return float(self.answer["value"] - self.truth) / max(abs(self.truth), self.objective == "KL")

    @property
    def covered(self) -> bool:
        return bool(abs(self.answer["value"] - self.truth) <= 1.96 * self.answer["standard_error"])

    @property
    def silently_wrong(self) -> bool:
        return abs(self.error) > 0.03 and not self.answer["warnings"]


def trials(folder: Path, ask: Callable[[list[str]], dict[str, Any]], with_map: bool, each: int) -> list[Trial]:
    """Both families at five noise levels and four sizes, each with that many of the objectives in turn."""
    found: list[Trial] = []
    settings = [(f, t, n) for f in (linear, lognormal) for t in (1, 10, 100, 500) for n in (3, 0.3, 0.03, 3e-3, 3e-4)]
    for seed, (family, terms, noise) in enumerate(settings):
        problem = family(terms, noise, seed)
        words = write(problem, folder, seed, with_map)
        for objective in (OBJECTIVES[(seed + i) % len(OBJECTIVES)] for i in range(each)):
            name = f"{family.__name__}, {terms} terms, noise {noise:g}"
            found.append(Trial(name, objective, problem.truths[objective], ask([*words, "--objective", objective])))
    return found
