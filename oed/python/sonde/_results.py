"""What the questions give back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from . import _header as c
from ._arrays import Array


@dataclass(frozen=True, eq=False)
class Answer:
    """An objective's value. Lower is better."""

    value: float
    standard_error: float  # 0 where the value is exact
    ess: float  # the median effective sample size; 0 where nothing is sampled
    estimator: str
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Design(Answer):
    """Shares of one measurement, for every candidate."""

    names: list[str] = field(repr=False)
    weights: Array = field(repr=False)

    def chosen(self) -> pd.Series:
        """The weights above 0, largest first."""
        return leading(self.weights, self.names, "weight")


@dataclass(frozen=True, eq=False)
class Plan(Answer):
    """Whole measurements for every candidate, installed ones included."""

    names: list[str] = field(repr=False)
    counts: Array = field(repr=False)
    present: Answer  # without the new measurements
    other_regimes: tuple[Answer, ...]
    search_value: float  # on what the search used
    lower_bound: float  # for scenarios under the mean: no plan has less there; otherwise NaN
    programme: Answer | None  # with a target such as "110%": every existing well, at the shortest interval

    def chosen(self) -> pd.Series:
        """The counts above 0, largest first."""
        return leading(self.counts, self.names, "count")


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each receptor's mean, std, q05, q50, q95 and, with thresholds, chance of exceedance."""

    before: pd.DataFrame
    after: pd.DataFrame
    readings: pd.DataFrame  # name, value, below, and the surprise given all others, in standard deviations
    warnings: tuple[str, ...]


def leading(amounts: Array, names: list[str], quantity: str) -> pd.Series:
    series = pd.Series(amounts, pd.Index(names, name="name"), name=quantity)
    return series[amounts > 0].sort_values(ascending=False, kind="stable")


def answer_members(
    found: c.Answer, sentences: tuple[str, ...] = ()
) -> tuple[float, float, float, str, tuple[str, ...]]:
    return found.value, found.standard_error, found.ess.median, found.estimator.decode(), sentences


def outlook_table(outlooks: Any, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(np.array(outlooks), pd.Index(names, name="name")).dropna(axis=1, how="all")
