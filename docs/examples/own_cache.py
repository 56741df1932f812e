"""Write a cache with h5py, ask the `sonde` on PATH for a design, and read the result.

Three gauges read two uncertain inflows, and only the second inflow reaches the intake.
"""

import json
import subprocess

import h5py
import numpy as np

SAMPLES = 1000
GAUGES = np.array([[1.0, 0.0], [0.0, 1.0], [0.5, 0.5]])

random = np.random.default_rng(1)
outer, inner = random.standard_normal((2, SAMPLES, 2))
with h5py.File("gauges.h5", "w") as cache:
    cache.attrs["format"] = "sonde-cache"
    cache.attrs["format_version"] = 1
    cache["candidates/noise_std"] = [0.5, 0.5, 0.5]
    cache["outer/observations"] = outer @ GAUGES.T
    cache["outer/noise"] = random.standard_normal((SAMPLES, len(GAUGES)))
    cache["inner/observations"] = inner @ GAUGES.T
    cache["inner/predictions"] = np.exp(0.3 * inner[:, 1:])

answer = json.loads(subprocess.check_output(["sonde", "optimize", "gauges.h5", "--objective", "U3", "--json"]))
for name, weight in zip(answer["names"], answer["weights"], strict=True):
    print(f"gauge {name}: {weight:.3f}")
print(f"value {answer['value']:.4f}, median effective sample size {answer['ess']['median']:.0f}")
