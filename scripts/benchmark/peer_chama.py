"""Chama's least mean impact on a TEVA-SPOT table, by HiGHS, and the time of its solve, as JSON.

peer_chama.py TABLE.impact SENSORS
"""

import importlib
import json
import sys
import time
from typing import Any

import pandas as pd

optimize: Any = importlib.import_module("chama.optimize")

table = pd.read_csv(sys.argv[1], sep=r"\s+", skiprows=2, names=["Scenario", "Sensor", "Time", "Impact"])
table = table.astype({"Scenario": str, "Sensor": str, "Impact": float}).drop(columns="Time")
table = table.astype({"Scenario": object, "Sensor": object})
scenarios = table[table["Sensor"] == "-1"].rename(columns={"Impact": "Undetected Impact"}).drop(columns="Sensor")
start = time.perf_counter()
found = optimize.ImpactFormulation().solve(
    impact=table[table["Sensor"] != "-1"],
    scenario=scenarios,
    sensor_budget=int(sys.argv[2]),
    mip_solver_name="appsi_highs",
)
print(json.dumps({"value": found["Objective"], "seconds": time.perf_counter() - start}))
