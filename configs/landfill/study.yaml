# How few wells detect a leak from anywhere under a landfill, before it crosses the site's boundary?
# The units are metres, days and grams, so concentrations are in mg/L.

flow:
  aquifer:                       # for a site with no model; with one, give flow.file or flow.realizations
    extent: [0, 0, 400, 240]     # x0, y0, x1, y1; leave a few correlation lengths around the plumes
    cell_size: 4
    thickness: 10
    conductivity: 10             # the geometric mean
    gradient: 0.003
    direction: 0                 # where the water goes, in degrees anticlockwise from x
    log_std: 1                   # of ln K: about 0.5 in a uniform sand, and 2 in alluvium
    correlation_length: 30
  porosity: 0.25

transport:
  final_time: 7300               # twenty years

regimes:
  - {name: base, diffusivity: 1.0e-4, dispersivity: [2, 0.2]}   # along the flow, and across it

source:
  leak: true                     # one leak from time 0, anywhere in the polygon
  polygon: landfill.csv          # a table of corners, or a GIS layer
  rate: 100                      # grams per day

candidates:
  polygon: access.csv            # where a well could be drilled
  spacing: 6
  interval: 91.25                # quarterly samples
  detection_limit: 5

receptors:
  line: boundary.csv
  spacing: 4
  threshold: 5

samples: {realizations: 500, leaks: 8}

deployment:
  objective: missed              # the chance that a leak reaches the boundary before any alarm
  target: 0.05                   # the fewest wells that miss at most 5%; or give a budget of wells

report: {title: Leak detection below a landfill, length_unit: m, time_unit: days, prediction_unit: mg/L}
