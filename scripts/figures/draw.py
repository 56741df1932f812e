"""Draw Sonde's figures, as PNG and PDF, from an output folder. `sonde` runs this itself.

    draw.py study|convergence|ig_sweep FOLDER [FINGERPRINT]

Exit status 3 means that this Python lacks matplotlib or h5py.
"""

import importlib.util
import json
import multiprocessing
import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # figures are drawn side by side
sys.dont_write_bytecode = True
if not all(importlib.util.find_spec(name) for name in ("matplotlib", "h5py")):
    sys.exit(3)

import campaign  # noqa: E402
import evidence  # noqa: E402
import experiments  # noqa: E402
import maps  # noqa: E402
import plans  # noqa: E402
import posterior  # noqa: E402
import style  # noqa: E402
from study import Study  # noqa: E402

OF_SITE = {
    "source_and_flow": maps.source_and_flow,
    "layout": maps.layout,
    "plans": plans.plans,
    "budget_curve": plans.budget_curve,
}
OF_REGIME = {
    "forecast": campaign.forecast,
    "likely_source": campaign.likely_source,
    "outfall_rates": campaign.outfall_rates,
    "readings": campaign.readings,
    "realizations": maps.realizations,
    "layers": maps.layers,
    "forecasts": plans.forecasts,
    "site_worth": plans.site_worth,
}
OF_DESIGNS = {
    "designs": maps.designs,
    "worth": plans.worth,
    "posterior": posterior.prior_and_posterior,
    "cross_evaluation": evidence.cross_evaluation,
    "random_designs": evidence.random_designs,
    "bootstrap": evidence.bootstrap,
    "budgets": maps.budgets,
}
MAX_PROCESSES = 4


def draw_one(folder: Path, kind: str, regime: int | None) -> dict[str, object] | None:
    """Its entry in the index, or None where the study has nothing to show in it."""
    study = Study(folder)
    drawn = OF_SITE[kind](study) if regime is None else (OF_REGIME | OF_DESIGNS)[kind](study, study.regimes[regime])
    if drawn is None:
        return None
    name = kind if regime is None else f"{study.regimes[regime]['name']}_{kind}"
    style.save(drawn.figure, folder / "figures", name)
    return {"name": name, "kind": kind, "regime": regime, "caption": drawn.caption}


def draw_study(folder: Path, fingerprint: str) -> None:
    jobs: list[tuple[Path, str, int | None]] = [(folder, kind, None) for kind in OF_SITE]
    study = Study(folder)
    kinds = [*OF_REGIME, *(OF_DESIGNS if study.objectives else [])]
    jobs += [(folder, kind, regime) for regime in range(len(study.regimes)) for kind in kinds]
    with multiprocessing.get_context("fork").Pool(min(os.cpu_count() or 1, MAX_PROCESSES)) as pool:
        entries = [entry for entry in pool.starmap(draw_one, jobs, chunksize=1) if entry]
    index = folder / "figures" / "index.json"
    style.write_whole(index, json.dumps({"input_hash": fingerprint, "figures": entries}, indent=1).encode())


def main() -> None:
    what, folder = sys.argv[1], Path(sys.argv[2])
    try:
        (folder / "figures").mkdir(exist_ok=True)
        if what == "study":
            draw_study(folder, sys.argv[3] if len(sys.argv) > 3 else "")
        else:
            draw = {"convergence": experiments.convergence, "ig_sweep": experiments.ig_sweep}[what]
            style.save(draw(style.read_table(folder / f"{what}.csv")), folder / "figures", what)
    except OSError as error:
        sys.exit(f"cannot draw the figures in {folder}: {error.strerror or error}")


if __name__ == "__main__":
    main()
