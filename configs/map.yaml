# A map of where measuring pays: the paper's advective regime, with 2,000 candidates all over the channel.
mesh:
  file: ../meshes/obstructed_channel.geo
  size_factor: 0.55                        # candidates are vertices, so the mesh needs enough of them
flow:
  viscosity: 0.08
  inflow:
    inlet: ["(y*(1-y))^1.5", "0"]          # velocity components, as expressions in x and y
  outflow: [outlet]                        # every other boundary is no-slip
transport:
  final_time: 4
  time_step: 0.25
  robin: {inlet: 0.1, outlet: 0.1}         # D dc/dn + a c = 0; every other boundary has zero flux
regimes:
  - {name: advective, diffusivity: 0.005}
source:
  region: source
  kernel: squared_exponential
  correlation_length: 0.1
  log_std: 0.3
  terms: 10
candidates:
  count: 2000
  noise_std: 0.1
receptors:
  file: paper_receptors.csv
samples:
  outer: 4000
  inner: 4000
  rule: monte_carlo                        # or halton
  seed: 1
design:
  objectives: [U1, KL]
  budgets: [5, 10, 20]
