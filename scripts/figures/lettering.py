"""Where labels go: beside their markers if they can, and else as near as there is room, on a leader line."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
BESIDE = 1.0  # points between a marker and a label that needs no leader
TURNS = np.linspace(0, 2 * np.pi, 24, endpoint=False)
GAPS = np.repeat([BESIDE, 5, 9, 14, 20, 28, 38, 50], len(TURNS))
WAYS = np.tile(np.column_stack([np.cos(TURNS), np.sin(TURNS)]), (len(GAPS) // len(TURNS), 1))
ROUNDS = 4


class Spot(NamedTuple):
    centre: Array
    shape: int
    leader: tuple[Array, Array] | None


def distances(centres: Array, halves: Array, points: Array) -> Array:
    """From each box to each point."""
    outside = np.maximum(abs(centres[:, None] - points) - halves[:, None], 0)
    return np.array(np.hypot(outside[..., 0], outside[..., 1]))


def crossings(starts: Array, ends: Array, centres: Array, halves: Array) -> Array:
    """Whether each line passes through each box."""
    middles, arms = ((starts + ends) / 2)[:, None] - centres, ((ends - starts) / 2)[:, None]
    across = abs(middles[..., 0] * arms[..., 1] - middles[..., 1] * arms[..., 0])
    return np.array((abs(middles) < halves + abs(arms)).all(axis=2) & (across < (halves * abs(arms[..., ::-1])).sum(2)))


class Choices:
    """The places open to one label in each of its shapes, and what each costs before the other labels are known."""

    def __init__(self, markers: Array, radii: Array, own: int, shapes: Array, frame: Array) -> None:
        self.shapes = np.repeat(range(len(shapes)), len(GAPS))
        self.gaps, ways = np.tile(GAPS, len(shapes)), np.tile(WAYS, (len(shapes), 1))
        self.halves, self.starts = shapes[self.shapes], markers[own] + ways * radii[own]
        self.ends = self.starts + ways * self.gaps[:, None]
        self.centres = self.ends + np.clip(3 * ways, -1, 1) * self.halves
        apart = np.hypot(*(markers - markers[own]).T)
        near = (apart < GAPS.max() + 3 * shapes.max() + radii[own] + radii) & (radii > 0) & (apart > 1)
        room = distances(self.centres, self.halves, markers[near]) - radii[near]
        inside = ((self.centres - self.halves >= frame[:2]) & (self.centres + self.halves <= frame[2:])).all(axis=1)
        rivals = (room < 3).sum(axis=1)  # that it could be taken to belong to
        crossed = crossings(self.starts, self.ends, markers[near], radii[near, None] * [1, 1]).sum(axis=1)
        self.costs = self.gaps + 6 * rivals + 15 * crossed + 2 * self.shapes + abs(ways.prod(axis=1)) - 0.1 * ways[:, 1]
        self.costs[~inside | (room < 0).any(axis=1)] = np.inf

    def best(self, others: Sequence[tuple["Choices", int]]) -> int | None:
        costs = self.costs.copy()
        if others:
            taken = np.array([(o.centres[k], o.halves[k], o.starts[k], o.ends[k]) for o, k in others])
            near = (abs(taken[:, 0] - self.starts[0]) < 2 * GAPS.max() + 2 * (taken[:, 1] + self.halves.max(0))).all(1)
            centres, halves, starts, ends = taken[near].transpose(1, 0, 2)
            costs += 25 * crossings(self.starts, self.ends, centres, halves).sum(axis=1)
            costs += 25 * crossings(starts, ends, self.centres, self.halves).sum(axis=0)
            costs[(abs(self.centres[:, None] - centres) < self.halves[:, None] + halves).all(2).any(1)] = np.inf
        return int(costs.argmin()) if np.isfinite(costs.min()) else None

    def spot(self, k: int) -> Spot:
        return Spot(self.centres[k], self.shapes[k], (self.starts[k], self.ends[k]) if self.gaps[k] > BESIDE else None)


def wordings(label: str) -> list[str]:
    """On one line and, if it is long, on two."""
    breaks = [place for place, letter in enumerate(label) if letter in " @"]
    if len(label) < 14 or not breaks:
        return [label]
    place = min(breaks, key=lambda place: abs(2 * place - len(label)))
    return [label, f"{label[:place]}\n{label[place:].lstrip()}"]


def place(
    markers: Array, radii: Array, owners: Sequence[int], shapes: Sequence[Array], frame: Array
) -> list[Spot | None]:
    """Shapes are half widths and heights. No label covers a marker or another label. The first choose first; in later
    rounds, those that fared worst."""
    choices = [Choices(markers, radii, own, halves, frame) for own, halves in zip(owners, shapes, strict=True)]
    order, tries = list(range(len(choices))), []
    for _ in range(ROUNDS):
        picks: dict[int, int] = {}
        for label in order:
            if (pick := choices[label].best([(choices[other], k) for other, k in picks.items()])) is not None:
                picks[label] = pick
        costs = [choice.costs[picks[i]] if i in picks else 1000 / (1 + i) ** 0.2 for i, choice in enumerate(choices)]
        tries.append((sum(costs), picks))
        order.sort(key=(-np.array(costs)).__getitem__)
    picks = min(tries, key=lambda found: found[0])[1]
    return [choice.spot(picks[label]) if label in picks else None for label, choice in enumerate(choices)]
