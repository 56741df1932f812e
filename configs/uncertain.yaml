# The paper's channel, where neither the inflow nor the viscosity is known well. The report sets the plan beside that of
# one who takes the flow as known.
uncertain:
  strength: lognormal(1, 0.3)              # of the inflow: its median, and the standard deviation of its logarithm
  viscosity: uniform(0.04, 0.12)
mesh:
  file: ../meshes/obstructed_channel.geo
  size_factor: 1.5
flow:
  viscosity: viscosity
  inflow:
    inlet: ["strength * (y*(1-y))^1.5", "0"]
  outflow: [outlet]
transport:
  final_time: 4
  time_step: 0.25
  robin: {inlet: 0.1, outlet: 0.1}
regimes:
  - {name: advective, diffusivity: 0.005}
source:
  region: source
  correlation_length: 0.1
  log_std: 0.3
  terms: 10
candidates:
  file: paper_candidates.csv
  noise_std: 0.1
receptors:
  file: paper_receptors.csv
samples:
  realizations: 200                        # flows are the scarce thing: each has only a few draws of the source
  outer: 1000
  inner: 3000
design:
  objectives: [U1]
deployment:
  budget: 6
  max_per_site: 1
report: {title: Six sensors under an uncertain flow}
