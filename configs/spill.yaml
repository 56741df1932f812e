# Two outfalls overflow into a river for ten minutes. Which wells, read when, best predict the passing cloud at the
# intakes? Units: metres, seconds and mg/L, which is g/m³.
mesh:
  file: ../meshes/river_reach.geo
flow:
  viscosity: 0.5                           # an eddy viscosity, m²/s
  inflow:
    upstream: ["0.4", "0"]                 # m/s
  outflow: [downstream]
  slip: [banks]
transport:
  final_time: 1800
  tolerance: 0.01                          # in place of a time step: 1% of the largest reading or prediction
regimes:
  - {name: typical, diffusivity: 0.3}      # m²/s
source:
  points: spill_outfalls.csv               # rates in g/s for each metre of depth
  schedule: t < 600
candidates:
  file: spill_wells.csv
  noise_std: 0.1
receptors:
  file: spill_intakes.csv
samples:
  outer: 2000
  inner: 4000
design:
  objectives: [U1, KL]
report:
  title: A passing spill
  length_unit: m
  time_unit: s
  prediction_unit: mg/L
