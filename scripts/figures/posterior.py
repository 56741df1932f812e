"""What a design does to one prediction."""

from typing import Any

import numpy as np
import style
from study import Regime, Study
from style import Array, Drawn

DATA_SETS = 200
MAX_SAMPLES = 20000
LOW_ESS = 10


def read_weights(cache: Any, name: str, count: int) -> Array:
    weights: Array = cache[name][:count].astype(float) if name in cache else np.ones(count)
    return weights


def posteriors(cache: Any, design: Array, prior: Array) -> Array:
    """The inner samples' probabilities given each of the first data sets, a row for each."""
    used = np.flatnonzero(design)
    scale = np.sqrt(design[used]) / cache["candidates/noise_std"][()][used]
    inner = cache["inner/observations"][: len(prior)][:, used].astype(float)
    centre = inner.mean(axis=0)
    inner = (inner - centre) * scale
    data = (cache["outer/observations"][:DATA_SETS][:, used] - centre) * scale
    data += cache["outer/noise"][:DATA_SETS][:, used]
    with np.errstate(divide="ignore"):
        logits = data @ inner.T - (inner**2).sum(axis=1) / 2 + np.log(prior)
    probability: Array = np.exp(logits - logits.max(axis=1, keepdims=True))
    probability /= probability.sum(axis=1, keepdims=True)
    return probability


def deviation(probability: Array, values: Array) -> Array:
    centred = values - values.mean(axis=0)
    spread: Array = np.sqrt(np.maximum(probability @ centred**2 - (probability @ centred) ** 2, 0))
    return spread


def density(grid: Array, values: Array, probability: Array) -> Array:
    """A Gaussian kernel estimate, with Silverman's width for the effective sample size."""
    width = max(1.06 * float(deviation(probability, values)) * (probability**2).sum() ** 0.2, grid[1] - grid[0])
    heights: Array = np.exp(-(((grid[:, None] - values) / width) ** 2) / 2) @ probability / (width * np.sqrt(2 * np.pi))
    return heights


def prior_and_posterior(study: Study, regime: Regime) -> Drawn | None:
    """For plain errors, before any reading."""
    if not regime["samples"]["inner"] or "forecast" in regime:
        return None
    installed = np.array(study.results["candidates"].get("installed", 0))
    first_of_kind = {design["goal_oriented"]: design for design in reversed(regime["designs"])}
    with study.cache(regime) as cache:
        if {"noise_relative", "detection_limit", "bias_std"} & set(cache["candidates"]):
            return None
        predictions = cache["inner/predictions"][:MAX_SAMPLES].astype(float)
        prior = read_weights(cache, "inner/weights", len(predictions))
        if not prior.any():
            return None
        prior /= prior.sum()
        spreads = deviation(prior, predictions)
        stakes = spreads * read_weights(cache, "receptors/weights", len(spreads))
        given = {
            design["objective"]: posteriors(cache, np.array(design["weights"], dtype=float) + installed, prior)
            for _, design in sorted(first_of_kind.items(), reverse=True)
        }
    if min(np.median(1 / (probability**2).sum(axis=1)) for probability in given.values()) < LOW_ESS:
        return None  # too few samples fit a data set to draw its posterior
    receptor = int(stakes.argmax())
    values, unit = predictions[:, receptor], study.units["prediction"]
    if np.ptp(values) == 0:
        return None
    left = {name: deviation(probability, values) for name, probability in given.items()}
    typical = np.argmin(sum(abs(spread - np.median(spread)) for spread in left.values()))
    low, high = np.quantile(values, [0.001, 0.999])
    grid = np.linspace(low - 0.1 * np.ptp(values), high + 0.05 * np.ptp(values), 300)

    figure, (one, every) = style.panels(2, 2, 0.55)
    handles = {"prior": one.fill_between(grid, density(grid, values, prior), color="#cfcfcf")}
    for name, probability in given.items():
        colour = study.colours[name]
        (handles[f"after the {style.plain(name)} design"],) = one.plot(
            grid, density(grid, values, probability[typical]), color=colour
        )
        every.plot(np.sort(left[name]), np.linspace(0, 100, len(left[name])), color=colour)
    every.axvline(spreads[receptor], color="#cfcfcf", linewidth=3)
    name = study.results["receptors"]["names"][receptor]
    one.set(title="One typical data set", xlabel=f"prediction at {style.plain(name)} ({unit})", ylim=(0, None))
    one.set_ylabel("probability density")
    every.set(title="Over many data sets", xlabel=f"standard deviation left ({unit}; lower is better)", xlim=(0, None))
    every.set_ylabel("data sets that leave less (%)")
    style.legend_below(figure, list(handles.values()), list(handles))
    return Drawn(
        figure, f"The prediction at receptor {name}, whose uncertainty weighs most, before and after measuring."
    )
