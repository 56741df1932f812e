mesh: {file: ../study1/strip.geo}
flow: {viscosity: 0.1, inflow: {inlet: ["4*y*(1-y)", 0]}, outflow: outlet}
transport: {final_time: 2, time_step: 0.5, robin: {inlet: 0.7}}
regimes: [{name: only, diffusivity: 0.2}]
source: {where: x < 0.8, correlation_length: 0.5, log_std: 0.3, terms: 3}
samples: {outer: 16, inner: 64}
candidates: {file: wells.csv, noise_std: 0.3, noise_relative: 10%, detection_limit: 0.05}
receptors: {count: 2, threshold: 0.6}
readings: {file: readings.csv}
design: {objectives: [U1, exceed]}
deployment: {budget: 2, curve: 2}
