"""The program's output folder, as tables."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import InputError
from ._problem import Problem

TEXT_COLUMNS = ("name", "site", "objective")


def typed(column: pd.Series) -> pd.Series:
    """Names stay text, be they 007 or NA, without the apostrophe that guards a spreadsheet. Numbers keep every bit."""
    for kind in () if column.name in TEXT_COLUMNS else (int, float):
        with contextlib.suppress(ValueError):
            return pd.Series([kind(cell or "nan") for cell in column], column.index)
    return column.str.removeprefix("'")


def read_table(path: Path) -> pd.DataFrame:
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    return pd.DataFrame({heading: typed(column) for heading, column in cells.items()})


class Study:
    """`results` is results.json. `tables[regime]["designs"]` is that regime's designs.csv, and so for every table."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        try:
            self.results: dict[str, Any] = json.loads((self.folder / "results.json").read_bytes())
            self._caches = {regime["name"]: self.folder / regime["cache"] for regime in self.results["regimes"]}
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{self.folder} has no whole results.json; name a folder that `sonde run` wrote") from None
        self.regimes: list[str] = list(self._caches)
        self.tables: dict[str, dict[str, pd.DataFrame]] = {
            regime: {path.stem: read_table(path) for path in sorted((self.folder / regime).glob("*.csv"))}
            for regime in self.regimes
        }

    def problem(self, regime: str | None = None) -> Problem:
        """From that regime's cache, or the first one's. The config's readings are not part of it."""
        if regime is not None and regime not in self._caches:
            raise InputError(f"{self.folder} has no regime {regime!r}; it has {', '.join(self.regimes)}")
        return Problem.from_cache(self._caches[regime or self.regimes[0]])
