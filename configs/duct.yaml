# A gas leaks into a duct ahead of a baffle. Where should detectors stand to predict it near the outlet?
# Units: metres, seconds and ppm.
mesh:
  file: ../meshes/duct.geo
flow:
  viscosity: 0.01                          # an eddy viscosity, m²/s
  inflow:
    inlet: ["0.5 * 4*y*(1 - y) * 4*z*(0.6 - z)/0.36", "0", "0"]
  outflow: [outlet]
transport:
  final_time: 20
  time_step: 0.5
regimes:
  - {name: ventilated, diffusivity: 0.01}
source:
  where: x > 0.2 && x < 0.9
  log_std: 0.5
  correlation_length: 0.35
  variance: 0.9
candidates:
  count: 30
  where: x < 2.2
  noise_std: 0.3
receptors:
  count: 6
  where: x > 2.5
samples:
  outer: 1000
  inner: 4000
design:
  objectives: [U1, KL]
report:
  title: Detectors in a duct
  length_unit: m
  time_unit: s
  prediction_unit: ppm
