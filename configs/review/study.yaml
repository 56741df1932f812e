# A network of 24 wells has been sampled quarterly for six years. Which wells, old or new, and how often, give nearly the
# same forecast at the site's boundary for the least money? The site and its readings are made up.
# The units are metres, days and grams, so concentrations are in mg/L.

flow:
  aquifer:                       # with a calibrated model, give flow.file instead
    extent: [500000, 5600000, 500400, 5600240]
    cell_size: 4
    thickness: 10
    conductivity: 10
    gradient: 0.003
  porosity: 0.25
  crs: EPSG:32633                # GIS layers are projected to it, and the plan is written in it

transport:
  start: 2018-11-12              # the date of time 0
  time_unit: days
  final_time: 2028-11-12         # the day of the forecast, and the end of the programme

regimes:
  - {name: base, diffusivity: 1.0e-4, dispersivity: [4, 0.8]}

source:
  polygon: tip.csv
  rate: 500                      # grams of chloride per day, give or take a factor of e
  log_std: 1
  correlation_length: 25
  variance: 0.95

candidates:
  file: wells.csv                # the existing wells, and places for new ones; or a shapefile or a GeoPackage
  interval: [91.25, 182.5, 365]  # quarterly, half-yearly or yearly
  noise_std: 0.3
  noise_relative: 15%
  detection_limit: 1

receptors: {file: boundary.csv, threshold: 10}

readings:
  file: lab.csv                  # as the laboratory sent it
  substance: Chloride
  unit: mg/L

deployment:
  target: 110%                   # at most a tenth more uncertain than under the present programme
  drill_cost: 6000
  sample_cost: 400
  min_spacing: 10

report: {title: Review of the monitoring network, length_unit: m, time_unit: days, prediction_unit: mg/L, cost_unit: EUR}
