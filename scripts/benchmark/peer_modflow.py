"""MODFLOW 6's own transport, as a peer. Prints its concentrations at the wells and its best time, as JSON.

    peer_modflow.py MF6 valley|pumped SCRATCH

`pumped` also solves that aquifer's flow, and leaves in SCRATCH the files that tests/data/aquifers/pumped keeps.
"""

import json
import shutil
import sys
import time
from pathlib import Path
from typing import Any

import flopy
import numpy as np

MF6, CASE, SCRATCH = sys.argv[1], sys.argv[2], Path(sys.argv[3]).resolve()
DATA = Path(__file__).resolve().parents[2] / "tests" / "data" / "aquifers" / CASE
mf6: Any = flopy.mf6


def simulation(name: str, periods: list[tuple[float, int, float]]) -> Any:
    made = mf6.MFSimulation(sim_ws=SCRATCH / name, exe_name=MF6, verbosity_level=0)
    mf6.ModflowTdis(made, nper=len(periods), perioddata=periods)
    mf6.ModflowIms(made, linear_acceleration="bicgstab", outer_dvclose=1e-7, inner_dvclose=1e-8, inner_maximum=200)
    return made


def solve(made: Any) -> float:
    made.write_simulation(silent=True)
    start = time.perf_counter()
    if not made.run_simulation(silent=True)[0]:
        sys.exit(f"MODFLOW failed in {made.sim_path}")
    return time.perf_counter() - start


def carry(model: Any, flow: Path, source: tuple[int, ...], rate: float, repeats: int) -> tuple[Any, float]:
    """Finishes a model of transport that has its grid, dispersion and storage."""
    mf6.ModflowGwtic(model, strt=0)
    mf6.ModflowGwtadv(model, scheme="central")
    mf6.ModflowGwtssm(model)
    mf6.ModflowGwtsrc(model, stress_period_data=[(source, rate)])
    mf6.ModflowGwtfmi(model, packagedata=[("GWFHEAD", f"{flow}.hds"), ("GWFBUDGET", f"{flow}.cbc")])
    mf6.ModflowGwtoc(model, concentration_filerecord="plume.ucn", saverecord=[("CONCENTRATION", "LAST")])
    seconds = min(solve(model.simulation) for _ in range(repeats))
    return model.output.concentration().get_data(), seconds


def wells() -> list[tuple[str, float, float, int]]:
    rows = [line.split(",") for name in ("wells", "intakes") for line in (DATA / f"{name}.csv").read_text().split()[1:]]
    return [(name, float(x), float(y), int(layer) - 1) for name, x, y, layer in rows]


def valley() -> tuple[dict[str, float], float]:
    """MODFLOW scales dispersion by a cell's saturated share, so the top is lowered to the water table."""
    grid = mf6.utils.MfGrdFile(DATA / "valley.disv.grb")._datadict
    count, vertices, starts = grid["NCPL"], grid["VERTICES"].reshape(-1, 2), grid["IAVERT"] - 1
    saved = flopy.utils.CellBudgetFile(DATA / "valley.cbc", precision="double").get_data(text="DATA-SAT")[0]
    full, top, upper = saved.copy(), grid["TOP"].copy(), saved[saved["node"] <= count]
    top[upper["node"] - 1] -= (1 - upper["sat"]) * (top - grid["BOTM"][:count])[upper["node"] - 1]
    full["sat"] = 1
    (SCRATCH / "valley.cbc").write_bytes((DATA / "valley.cbc").read_bytes().replace(saved.tobytes(), full.tobytes()))
    shutil.copy(DATA / "valley.hds", SCRATCH)

    rings = [grid["JAVERT"][starts[i] : starts[i + 1] - 1] - 1 for i in range(count)]
    model = mf6.ModflowGwt(simulation("transport", [(2000, 200, 1)]))
    mf6.ModflowGwtdisv(
        model, nlay=3, ncpl=count, top=top, botm=grid["BOTM"].reshape(3, -1), idomain=grid["IDOMAIN"].reshape(3, -1),
        nvert=len(vertices), vertices=[[i, *vertex] for i, vertex in enumerate(vertices)],
        cell2d=[[i, grid["CELLX"][i], grid["CELLY"][i], len(ring), *ring] for i, ring in enumerate(rings)],
    )  # fmt: skip
    mf6.ModflowGwtdsp(model, diffc=1e-4, alh=30, ath1=6, ath2=0.3)
    mf6.ModflowGwtmst(model, porosity=0.2, first_order_decay=True, decay=2e-4)

    def cell(x: float, y: float) -> int:
        return int(np.argmin(np.hypot(grid["CELLX"] + grid["XORIGIN"] - x, grid["CELLY"] + grid["YORIGIN"] - y)))

    plume, seconds = carry(model, SCRATCH / "valley", (0, cell(301182.824, 4650301.472)), 500, 3)
    return {name: plume[layer, 0, cell(x, y)] for name, x, y, layer in wells()}, seconds


PUMPED = {"nlay": 2, "nrow": 14, "ncol": 24, "delr": 10, "delc": 10, "top": 20.6, "botm": [10, 0]}
PUMPING = [0, 0, 350, 350, 100, 0]  # in each period of 40 days


def pump(name: str, with_velocities: bool) -> Path:
    """A well in the lower layer draws the plume aside and the water table down, and then stops."""
    model = mf6.ModflowGwf(simulation(name, [(40, 1, 1)] * len(PUMPING)), modelname="pumped", save_flows=True)
    mf6.ModflowGwfdis(model, **PUMPED)
    mf6.ModflowGwfic(model, strt=20)
    mf6.ModflowGwfnpf(
        model, icelltype=[1, 0], k=20, k33=4, save_specific_discharge=with_velocities, save_saturation=with_velocities
    )
    mf6.ModflowGwfsto(model, iconvert=[1, 0], sy=0.25, ss=1e-5, steady_state={0: True}, transient={1: True})
    ends = [((layer, row, 23 * end), 20.5 - 1.5 * end) for layer in range(2) for row in range(14) for end in range(2)]
    mf6.ModflowGwfchd(model, stress_period_data=ends)
    mf6.ModflowGwfwel(model, stress_period_data={i: [((1, 11, 13), -rate)] for i, rate in enumerate(PUMPING)})
    everything = [("HEAD", "ALL"), ("BUDGET", "ALL")]
    mf6.ModflowGwfoc(model, head_filerecord="pumped.hds", budget_filerecord="pumped.cbc", saverecord=everything)
    solve(model.simulation)
    return SCRATCH / name / "pumped"


def pumped() -> tuple[dict[str, float], float]:
    pump("kept", False)
    model = mf6.ModflowGwt(simulation("transport", [(40, 80, 1)] * len(PUMPING)))
    mf6.ModflowGwtdis(model, **PUMPED)
    mf6.ModflowGwtdsp(model, diffc=1e-4, alh=15, ath1=6, ath2=0.5)
    mf6.ModflowGwtmst(model, porosity=0.25, sorption="linear", bulk_density=1, distcoef=0.05)
    plume, seconds = carry(model, pump("flow", True), (0, 5, 4), 100, 1)
    return {name: plume[layer, 13 - int(y // 10), int(x // 10)] for name, x, y, layer in wells()}, seconds


SCRATCH.mkdir(parents=True, exist_ok=True)
values, best = {"valley": valley, "pumped": pumped}[CASE]()
print(json.dumps({"values": values, "seconds": best}))
