# Is the water over its limit at the intakes? Each well offers a cheap, rough probe and a dear, exact analysis.
# docs/how-to-network-review.md walks through two rounds. Units: metres, seconds and mg/L.
mesh:
  file: ../meshes/river_reach.geo
flow:
  viscosity: 0.5
  inflow:
    upstream: ["0.4", "0"]
  outflow: [downstream]
  slip: [banks]
transport:
  final_time: 2400
  time_step: 20
  decay: 1.0e-4
regimes:
  - {name: calm, diffusivity: 0.15}
source:
  where: x > 30 && x < 150
  log_mean: ln(0.003)
  log_std: 0.6
  kernel: matern32
  correlation_length: [80, 25]
  variance: 0.9
candidates:
  file: campaign/samples.csv               # each instrument's errors and detection limit
receptors:
  file: campaign/intakes.csv               # with their thresholds
samples:
  outer: 2000
  inner: 4000
design:
  objectives: ["exceed:3", U1]             # a missed exceedance is three times as bad as a false alarm
deployment:
  objective: "exceed:3"
  budget: 4                                # for each round
  sites: campaign/samples.csv              # for its column of costs
report:
  title: Is the river over its limits?
  length_unit: m
  time_unit: s
  prediction_unit: mg/L
