# The paper's channel and candidates, with receptors of one's own: three intakes, one of which matters most.
mesh:
  file: ../meshes/obstructed_channel.geo
flow:
  viscosity: 0.08
  inflow:
    inlet: ["(y*(1-y))^1.5", "0"]
  outflow: [outlet]
transport:
  final_time: 4
  time_step: 0.25
  robin: {inlet: 0.1, outlet: 0.1}
regimes:
  - {name: moderate, diffusivity: 0.02}
source:
  region: source
  correlation_length: 0.1
  log_std: 0.3
  terms: 10
candidates:
  file: paper_candidates.csv
  noise_std: 0.1
receptors:
  file: channel_intakes.csv
samples:
  outer: 2000
  inner: 2000
design:
  objectives: [U1, U3, KL]
