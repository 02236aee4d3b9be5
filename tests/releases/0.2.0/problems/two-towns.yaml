format: 1
kind: system
name: Two towns
start: 2027-04
months: 12
volume_unit: MCM
currency: USD
energy_price: [0.08, 0.09, 0.11, 0.13, 0.13, 0.11, 0.09, 0.08, 0.08, 0.08, 0.08, 0.08]
sources:
- {id: lake, max: 5, annual_min: 30, annual_max: 42, energy: 1.2}
aquifer_groups:
- {id: coast, net_max: 20}
aquifers:
- {id: north-cell, group: coast, net_min: 0, net_max: 12}
- {id: south-cell, group: coast, net_min: -2, net_max: 10}
reservoirs:
- {id: pond, min: 1, max: 6, initial: 3, loss: 0.02}
junctions:
- {id: fork}
demands:
- id: north
  demand: [2.4, 2.8, 3.3, 3.6, 3.5, 3, 2.4, 1.8, 1.5, 1.4, 1.5, 1.9]
- id: south
  demand: [2, 2.6, 3.4, 3.9, 3.8, 3.1, 2.2, 1.4, 1, 0.9, 1, 1.5]
  shortage_cost: 2.5
links:
- {id: carrier, from: lake, to: fork, loss: 0.01}
- {id: north-main, from: fork, to: north, max: 3}
- {id: south-main, from: fork, to: south, max: 1.8, energy: 0.4}
- {id: pond-in, from: fork, to: pond, max: 1.5, energy: 0.3}
- {id: pond-out, from: pond, to: south, max: 1.2, energy: 0.15}
- {id: north-wells, from: north-cell, to: north, max: 1.6, energy: 0.35}
- {id: south-wells, from: south-cell, to: south, max: 1.5, energy: 0.55}
- {id: south-recharge, from: south, to: south-cell, max: 0.8}
