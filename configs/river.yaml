# A contaminant seeps into a river bend. Which sampling wells, read when, best predict it at the intakes downstream?
# Units: metres, seconds and mg/L.
mesh:
  file: ../meshes/river_reach.geo
flow:
  viscosity: 0.5                           # an eddy viscosity, m²/s
  inflow:
    upstream: ["0.4", "0"]                 # m/s
  outflow: [downstream]
  slip: [banks]                            # their boundary layers are thinner than a cell; the island is no-slip
transport:
  final_time: 2400
  time_step: 20
  decay: 1.0e-4                            # 1/s: a half-life of two hours
regimes:
  - {name: calm, diffusivity: 0.15}        # m²/s
  - {name: windy, diffusivity: 0.6}
source:
  where: x > 30 && x < 150
  log_mean: ln(0.003)                      # a median of 0.003 mg/L per second
  log_std: 0.6
  kernel: matern32
  correlation_length: [80, 25]             # along x and y
  variance: 0.9
candidates:
  file: river_wells.csv
  noise_std: 0.1
receptors:
  file: river_intakes.csv
samples:
  outer: 2000
  inner: 4000
design:
  objectives: [U1, U3, KL]
report:
  title: Sampling a river bend
  length_unit: m
  time_unit: s
  prediction_unit: mg/L
