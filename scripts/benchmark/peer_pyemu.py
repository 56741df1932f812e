"""pyEMU's greedy choice of five wells, as JSON:  peer_pyemu.py CASE.jcb FORECAST NOISE"""

import json
import sys
import time

import pyemu

jacobian, forecast, noise = sys.argv[1:]
start = time.perf_counter()
case = pyemu.Pst(jacobian.removesuffix(".jcb") + ".pst")
wells = [name for name in case.zero_weight_obs_names if name not in case.forecast_names]
chosen = pyemu.Schur(jco=jacobian, pst=case, forecasts=[forecast]).next_most_important_added_obs(
    forecast=forecast,
    niter=5,
    obslist_dict={name: [name] for name in wells},
    base_obslist=case.nnz_obs_names,
    reset_zero_weight=1 / float(noise),
)
print(json.dumps({"seconds": time.perf_counter() - start, "wells": list(chosen["best_obs"])}))
