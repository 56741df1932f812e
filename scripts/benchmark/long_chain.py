"""U1 from long chains that share nothing with Sonde's.

The parameters along fixed directions, one for each reading, are solved for so that the readings are met. The others
and the noise move by preconditioned Crank-Nicolson steps, under the density that this change of variables leaves.
"""

from pathlib import Path

import h5py
import numpy as np
from known import Array


def mean_spread(path: Path, names: list[str], sets: int, steps: int) -> tuple[float, float]:
    """For one reading at each of the named candidates; and its standard error."""
    with h5py.File(path) as cache:
        candidates = list(cache["candidates/names"].asstr()[()])
        used = [candidates.index(name) for name in names]
        modes, response = cache["forward_map/modes"][()], cache["forward_map/response"][()]
        readings = response[used] / cache["candidates/noise_std"][()][used, None]
        weights = cache["receptors/weights"][()] if "receptors/weights" in cache else None
    count, random = len(used), np.random.default_rng(1)
    turned = modes @ np.linalg.svd(readings @ modes)[2].T
    solved, free = turned[:, :count], turned[:, count:]
    pairs = (readings[:, None] * solved.T).reshape(count * count, -1)
    first, state = random.normal(size=(sets, count)), random.normal(size=(sets, modes.shape[1]))  # the noise leads
    data = np.exp(first @ solved.T + state[:, count:] @ free.T) @ readings.T + state[:, :count]

    def meet(state: Array, guess: Array) -> tuple[Array, Array, Array]:
        """The solved parameters, the logarithm of the density's own factor, and the predictions."""
        base, target = state[:, count:] @ free.T, data - state[:, :count]
        for _ in range(12):
            source = np.exp(base + guess @ solved.T)
            misfit, slopes = target - source @ readings.T, (source @ pairs.T).reshape(sets, count, count)
            met = abs(misfit).max(axis=1) < 1e-3
            if met.all():
                break
            step = np.linalg.solve(slopes, misfit[..., None])[..., 0]
            guess = guess + step / np.maximum(abs(step).max(axis=1, keepdims=True), 1)
        density = np.where(met, -(guess**2).sum(axis=1) / 2 - np.linalg.slogdet(slopes)[1], -np.inf)
        return guess, density, source @ response[len(candidates) :].T

    here, trace = meet(state, first), []
    for _ in range(steps):
        size = random.choice([0.15, 0.4, 0.7])
        proposal = np.sqrt(1 - size**2) * state + size * random.normal(size=state.shape)
        there = meet(proposal, here[0])
        taken = np.log(random.random(sets)) < there[1] - here[1]
        for old, new in zip((state, *here), (proposal, *there), strict=True):
            old[taken] = new[taken]
        trace.append(here[2].copy())
    spreads = np.average(np.std(trace, axis=0), axis=1, weights=weights)
    return float(spreads.mean()), float(spreads.std() / np.sqrt(sets))
