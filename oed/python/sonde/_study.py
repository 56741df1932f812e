"""The program's output folder, as tables."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import InputError
from ._problem import Problem

TEXT_COLUMNS = ("name", "site", "objective")


def read_table(path: Path) -> pd.DataFrame:
    """Names stay text, be they 007 or NA, without the apostrophe that guards a spreadsheet."""
    as_text = dict.fromkeys(TEXT_COLUMNS, lambda cell: cell.removeprefix("'"))
    return pd.read_csv(path, converters=as_text, keep_default_na=False, na_values=[""], float_precision="round_trip")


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
