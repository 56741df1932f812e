mesh: {file: strip.geo}
flow: {viscosity: 0.1, inflow: {inlet: ["4*y*(1-y)", 0]}, outflow: outlet}
transport: {final_time: 2, time_step: 0.5, robin: {inlet: 0.7}}
regimes: [{name: only, diffusivity: 0.2}]
source: {where: x < 0.8, correlation_length: 0.5, log_std: 0.3, terms: 3}
candidates: {count: 4, noise_std: 0.3}
receptors: {count: 2}
samples: {outer: 16, inner: 64}
design: {bootstrap: 2, random_designs: 3, budgets: 3, fresh_resamples: 2}
deployment: {budget: 2, curve: 2}
