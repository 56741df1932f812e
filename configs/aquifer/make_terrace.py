"""Makes the aquifer cookbook's flow with FloPy and MODFLOW 6:  make_terrace.py MF6 FOLDER

An invented terrace in metres and days: sand, silt with a window in it, and gravel. Water runs from the hills in the
west to a river in the east, past two supply wells in the gravel.
"""

import sys
from typing import Any

import flopy
import numpy as np

mf6: Any = flopy.mf6
ROWS, COLUMNS, SIZE = 26, 44, 25.0
x, y = np.meshgrid((np.arange(COLUMNS) + 0.5) * SIZE, (ROWS - 0.5 - np.arange(ROWS)) * SIZE)
channel = np.exp(-(((y - 330 - 110 * np.sin(x / 170)) / 90) ** 2))  # a buried one, of coarse sand
window = np.hypot(x - 480, y - 330) < 110
conductivities = [8 + 30 * channel, np.where(window, 5, 0.05), np.full_like(x, 30)]
river = [COLUMNS - 3 + round(1.5 * np.sin(row / 4)) for row in range(ROWS)]
active = np.arange(COLUMNS) <= np.array(river)[:, None]

simulation = mf6.MFSimulation(sim_ws=sys.argv[2], exe_name=sys.argv[1])
mf6.ModflowTdis(simulation, time_units="days")
mf6.ModflowIms(simulation, outer_dvclose=1e-8, inner_dvclose=1e-9, outer_maximum=100, inner_maximum=300)
model = mf6.ModflowGwf(simulation, modelname="terrace", save_flows=True)
mf6.ModflowGwfdis(
    model, nlay=3, nrow=ROWS, ncol=COLUMNS, delr=SIZE, delc=SIZE, top=62, botm=[46, 43, 33],
    idomain=[active.astype(int)] * 3, xorigin=412000, yorigin=5735000, angrot=12,
)  # fmt: skip
mf6.ModflowGwfic(model, strt=56)
mf6.ModflowGwfnpf(model, icelltype=[1, 0, 0], k=conductivities, k33=[k / 10 for k in conductivities])
mf6.ModflowGwfghb(
    model, stress_period_data=[((k, row, 0), 58, c) for row in range(ROWS) for k, c in ((0, 200), (2, 15))]
)
mf6.ModflowGwfriv(model, stress_period_data=[((0, row, river[row]), 53, 400, 51) for row in range(ROWS)])
mf6.ModflowGwfwel(model, stress_period_data=[((2, 9, 31), -450), ((2, 17, 34), -300)])
mf6.ModflowGwfrcha(model, recharge=6e-4)
saved = [("HEAD", "ALL"), ("BUDGET", "ALL")]
mf6.ModflowGwfoc(model, head_filerecord="terrace.hds", budget_filerecord="terrace.cbc", saverecord=saved)
simulation.write_simulation()
sys.exit(not simulation.run_simulation()[0])
