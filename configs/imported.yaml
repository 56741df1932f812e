# Samples from another simulator: ponds leak into an aquifer. Which wells best predict the water at three intakes?
# The cache was made in the folder imported/, by
#   sonde import --observations observations.csv --predictions predictions.csv --noise 0.2 \
#     --candidates wells.csv --receptors intakes.csv -o samples.h5
cache: imported/samples.h5
design:
  objectives: [U1, U3, KL]
  bootstrap: 10
  random_designs: 100
  budgets: [3, 6]
report:
  title: Wells above three intakes
  length_unit: m
  prediction_unit: mg/L
