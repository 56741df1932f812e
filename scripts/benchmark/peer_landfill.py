"""MODFLOW 6 on the cells and conductivities of Sonde's first realisation of the landfill. Prints JSON.

peer_landfill.py MF6 FIELDS.h5 SCRATCH
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import flopy
import h5py
import numpy as np

MF6, FIELDS, SCRATCH = sys.argv[1], sys.argv[2], Path(sys.argv[3]).resolve()
GRID = {"nrow": 60, "ncol": 100, "delr": 4, "delc": 4, "top": 10, "botm": 0}
mf6: Any = flopy.mf6


def simulation(name: str, steps: int, closure: float) -> Any:
    made = mf6.MFSimulation(sim_ws=SCRATCH / name, exe_name=MF6, verbosity_level=0)
    mf6.ModflowTdis(made, perioddata=[(7300, steps, 1)])
    mf6.ModflowIms(
        made, linear_acceleration="bicgstab", outer_dvclose=10 * closure, inner_dvclose=closure, inner_maximum=900
    )
    return made


def seconds_of(made: Any) -> float:
    made.write_simulation(silent=True)
    start = time.perf_counter()
    if not made.run_simulation(silent=True)[0]:
        sys.exit(f"MODFLOW failed in {made.sim_path}")
    return time.perf_counter() - start


with h5py.File(FIELDS) as file:
    x, y = file["points"][()][file["cells"][()].astype(int)].mean(axis=1)[:, :2].T
    order = np.lexsort((x, -y))
    k, speeds = (file["realizations"][name][0][order].reshape(60, 100) for name in ("conductivity", "speed"))

flow = mf6.ModflowGwf(simulation("flow", 1, 1e-12), modelname="flow", save_flows=True)
mf6.ModflowGwfdis(flow, **GRID)
mf6.ModflowGwfnpf(flow, k=k, save_specific_discharge=True, save_saturation=True)
mf6.ModflowGwfic(flow, strt=20)
rim = [((0, i, j), 20 - 0.012 * j) for i in range(60) for j in range(100) if i in (0, 59) or j in (0, 99)]
mf6.ModflowGwfchd(flow, stress_period_data=rim)
saved = [("HEAD", "ALL"), ("BUDGET", "ALL")]
mf6.ModflowGwfoc(flow, head_filerecord="flow.hds", budget_filerecord="flow.cbc", saverecord=saved)
seconds_of(flow.simulation)
discharges = flow.output.budget().get_data(text="DATA-SPDIS")[0]
theirs = np.hypot(discharges["qx"], discharges["qy"]).reshape(60, 100) / 0.25

plume = mf6.ModflowGwt(simulation("transport", 320, 1e-4))
mf6.ModflowGwtdis(plume, **GRID)
mf6.ModflowGwtic(plume, strt=0)
mf6.ModflowGwtadv(plume, scheme="central")
mf6.ModflowGwtdsp(plume, diffc=1e-4, alh=2, ath1=0.2)
mf6.ModflowGwtmst(plume, porosity=0.25)
mf6.ModflowGwtssm(plume)
mf6.ModflowGwtsrc(plume, stress_period_data=[((0, 30, 17), 100)])
mf6.ModflowGwtfmi(plume, packagedata=[("GWFHEAD", "../flow/flow.hds"), ("GWFBUDGET", "../flow/flow.cbc")])
best = min(seconds_of(plume.simulation) for _ in range(2))
print(json.dumps({"difference": abs(speeds / theirs - 1)[1:-1, 1:-1].max(), "seconds": best}))
