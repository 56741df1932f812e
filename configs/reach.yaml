# Three outfalls of uncertain strength on a river whose flow is in a SELAFIN file, in metres, seconds and mg/L. Which
# three stations best predict two intakes, both at low water and in flood?
flow:
  file: reach/reach.slf
  crs: EPSG:25832
transport:
  final_time: 14400
  time_step: 150
regimes:                                   # each has its own flow: here another time, but it could be another file
  - {name: low, diffusivity: 0.6, flow: {time: 0}}
  - {name: flood, diffusivity: 1.5, flow: {time: 86400}}
source:
  points: reach/outfalls.csv               # rates in g/s
candidates:
  file: reach/stations.geojson
  noise_std: 0.05
receptors:
  file: reach/intakes.geojson
samples:
  outer: 2000
  inner: 4000
design:
  objectives: [U1, KL]
deployment:
  budget: 3
  max_per_site: 1
report:
  title: Stations for low water and flood
  length_unit: m
  time_unit: s
  prediction_unit: mg/L
