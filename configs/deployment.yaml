# Twenty new measurements on the paper's problem, around two sensors that are there already, for a crew that does not
# know the diffusivity.
mesh:
  file: ../meshes/obstructed_channel.geo   # .geo or .msh; groups: inlet, outlet, walls, obstacles, source, water
flow:
  viscosity: 0.08
  inflow:
    inlet: ["(y*(1-y))^1.5", "0"]          # velocity components, as expressions in x and y
  outflow: [outlet]                        # every other boundary is no-slip
transport:
  final_time: 4
  time_step: 0.25
  robin: {inlet: 0.1, outlet: 0.1}         # D dc/dn + a c = 0; every other boundary has zero flux
regimes:
  - {name: advective, diffusivity: 0.005}
  - {name: moderate, diffusivity: 0.02}
  - {name: diffusive, diffusivity: 0.1}
source:
  region: source
  kernel: squared_exponential
  correlation_length: 0.1
  log_std: 0.3
  terms: 10
candidates:
  file: paper_candidates.csv
  noise_std: 0.1
receptors:
  file: paper_receptors.csv
samples:
  outer: 4000
  inner: 4000
  rule: monte_carlo                        # or halton
  seed: 1
design:
  objectives: [U1, KL]
deployment:
  objective: U1
  budget: 20                               # new measurements, as each costs 1
  installed: {8: 1, 34: 1}                 # candidate: measurements made there anyway
  max_sites: 7                             # those two included
  across_regimes: worst                    # the joint plan keeps its largest loss in any regime small
