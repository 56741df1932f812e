# A landfill leaks into an aquifer that MODFLOW 6 has modelled, in metres, days and mg/L. Which six wells, shallow or
# deep, best predict what two supply wells and a spring will draw in eight years?
flow:
  file: aquifer/terrace.cbc                # the budget, with SAVE_FLOWS
  grid: aquifer/terrace.dis.grb
  heads: aquifer/terrace.hds
  porosity: 0.25 - 0.1 * (layer == 2)      # sand, silt and gravel
  crs: EPSG:25832
transport:
  final_time: 2920
  time_step: 40
  retardation: 1.2
regimes:
  - {name: steady, diffusivity: 1.0e-4, dispersivity: [30, 6, 0.3]}
source:
  polygon: aquifer/landfill.geojson        # in the uppermost wet layer
  rate: 2000                               # g/d
  log_std: 0.8
  correlation_length: 70
  terms: 12
candidates:
  file: aquifer/wells.csv                  # with a column layer
  noise_std: 0.3
receptors:
  file: aquifer/intakes.csv
samples:
  outer: 2000
  inner: 4000
design:
  objectives: [U1, KL]
deployment:
  budget: 6
  max_per_site: 1
  forbidden_areas: aquifer/no_access.geojson
report:
  title: Wells below a landfill
  length_unit: m
  time_unit: d
  prediction_unit: mg/L
