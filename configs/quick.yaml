# A first look, in seconds: the paper's channel in one regime, with fewer points and samples.
# `sonde check --help` explains every key.
mesh:
  file: ../meshes/obstructed_channel.geo
flow:
  viscosity: 0.08
  inflow:
    inlet: ["(y*(1-y))^1.5", "0"]
  outflow: [outlet]
transport:
  final_time: 4
  time_step: 0.5
  robin: {inlet: 0.1, outlet: 0.1}
regimes:
  - {name: moderate, diffusivity: 0.02}
source:
  region: source
  correlation_length: 0.1
  log_std: 0.3
  terms: 10
candidates:
  count: 20                # well-spread vertices of the mesh; or give a CSV file
  noise_std: 0.1
receptors:
  count: 6
  where: x >= 5/7
samples:
  outer: 500
  inner: 1000
design:
  objectives: [U1, U3, KL]
  bootstrap: 5
  random_designs: 100
  budgets: [5, 10, 20]
