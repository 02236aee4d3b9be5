format: 1
kind: system
name: Regional utility (invented numbers)
description: An invented utility on an invented island. Three reservoirs and a river feed two works, with chalk
  wells, a bulk supply and a desalination plant in reserve.
start: 2026-04
months: 12
volume_unit: ML
price_unit: ML
currency: GBP
energy_price: {default: 0.19, nov: 0.23, dec: 0.25, jan: 0.25, feb: 0.23}
carbon_intensity: 0.18
carbon_price: 70
carbon_max: 6500
steadiness_budget: 0.002
approved_plan_budget: 0.002
similar_years: 12
sources:
- id: weir-intake
  display_name: Weir intake
  longitude: -19.904
  latitude: 50.184
  max: {jan: 1054, feb: 952, mar: 1054, apr: 1020, may: 1054, jun: 1020, jul: 1054, aug: 1054, sep: 1020, oct: 1054,
    nov: 1020, dec: 1054}
  cost: 24
  energy: 310
  river_flow: [2600, 1700, 1050, 820, 760, 1000, 1900, 3400, 4600, 4900, 4100, 3500]
  hands_off: {jan: 930, feb: 840, mar: 930, apr: 900, may: 930, jun: 900, jul: 930, aug: 930, sep: 900, oct: 930,
    nov: 900, dec: 930}
  take_share: 0.6
- id: desalination
  display_name: Desalination
  longitude: -19.28
  latitude: 50.048
  min_running: {jan: 279, feb: 252, mar: 279, apr: 270, may: 279, jun: 270, jul: 279, aug: 279, sep: 270, oct: 279,
    nov: 270, dec: 279}
  running_cost: 28000
  start_cost: 65000
  min_run_months: 3
  ramp_up: 450
  previous_volume: 0
  energy_price: 0.14
  carbon: 45
  max: {jan: 682, feb: 616, mar: 682, apr: 660, may: 682, jun: 660, jul: 682, aug: 682, sep: 660, oct: 682, nov: 660,
    dec: 682}
  cost: 95
  energy: 3300
- id: bulk-supply
  display_name: Bulk supply
  longitude: -19.936
  latitude: 50.064
  max: {jan: 434, feb: 392, mar: 434, apr: 420, may: 434, jun: 420, jul: 434, aug: 434, sep: 420, oct: 434, nov: 420,
    dec: 434}
  energy: 260
aquifers:
- {id: north-chalk, display_name: North Chalk, display_group: Chalk, longitude: -19.328, latitude: 50.32, min_level: 57,
  initial_level: 62, volume_per_metre: 420, natural_recharge: 3100}
- {id: south-chalk, display_name: South Chalk, display_group: Chalk, longitude: -19.264, latitude: 50.168, min_level: 27.5,
  initial_level: 31, volume_per_metre: 380, natural_recharge: 2300}
reservoirs:
- id: high-tarn
  display_name: High Tarn
  display_group: Upland
  longitude: -19.728
  latitude: 50.368
  max: 4200
  initial: 4100
  inflow: [980, 520, 260, 170, 180, 360, 900, 1750, 2300, 2400, 2000, 1600]
  spill_to: moor-water
  final_min: 3800
  final_shortfall_cost: 900
  dead_storage: 350
- id: moor-water
  display_name: Moor Water
  display_group: Upland
  longitude: -19.664
  latitude: 50.304
  min: 400
  max: 3000
  initial: 2900
  inflow: [380, 200, 100, 70, 70, 140, 350, 700, 900, 930, 760, 600]
  final_min: 2700
  final_shortfall_cost: 900
- id: vale-reservoir
  display_name: Vale Reservoir
  longitude: -19.808
  latitude: 50.152
  min: 250
  max: 1800
  initial: 1700
  inflow: [90, 50, 20, 10, 10, 30, 80, 150, 200, 210, 170, 130]
  final_min: 1600
  final_shortfall_cost: 900
  evaporation: [55, 85, 100, 105, 85, 50, 25, 10, 5, 8, 14, 32]
  rainfall: [48, 50, 52, 45, 55, 58, 75, 80, 82, 78, 60, 52]
  curve:
  - {volume: 0, area_km2: 0.1}
  - {volume: 1800, area_km2: 0.4}
junctions:
- id: hill-works
  display_name: Hill Works
  longitude: -19.568
  latitude: 50.264
  max: {jan: 1922, feb: 1736, mar: 1922, apr: 1860, may: 1922, jun: 1860, jul: 1922, aug: 1922, sep: 1860, oct: 1922,
    nov: 1860, dec: 1922}
- id: vale-works
  display_name: Vale Works
  longitude: -19.712
  latitude: 50.112
  max: {jan: 1302, feb: 1176, mar: 1302, apr: 1260, may: 1302, jun: 1260, jul: 1302, aug: 1302, sep: 1260, oct: 1302,
    nov: 1260, dec: 1302}
demands:
- id: castleton
  display_name: Castleton
  longitude: -19.504
  latitude: 50.192
  demand: {jan: 1178, feb: 1064, mar: 1178, apr: 1140, may: 1240, jun: 1320, jul: 1426, aug: 1395, sep: 1230, oct: 1178,
    nov: 1140, dec: 1178}
  shortage_cost: 9000
- id: eastwold
  display_name: Eastwold
  longitude: -19.392
  latitude: 50.256
  demand: {jan: 434, feb: 392, mar: 434, apr: 420, may: 434, jun: 480, jul: 527, aug: 527, sep: 420, oct: 434, nov: 420,
    dec: 434}
  shortage_cost: 9000
- id: millford
  display_name: Millford
  longitude: -19.632
  latitude: 50.064
  demand: {jan: 527, feb: 476, mar: 527, apr: 510, may: 527, jun: 570, jul: 620, aug: 620, sep: 510, oct: 527, nov: 510,
    dec: 527}
  shortage_cost: 9000
  returns_to: growers
  return_share: 0.15
- id: sandhaven
  display_name: Sandhaven
  longitude: -19.408
  latitude: 50.096
  demand: {jan: 465, feb: 420, mar: 465, apr: 450, may: 527, jun: 630, jul: 806, aug: 837, sep: 570, oct: 465, nov: 450,
    dec: 465}
  shortage_cost: 9000
- id: growers
  display_name: Growers
  longitude: -19.776
  latitude: 50.024
  demand: [130, 210, 300, 340, 300, 170, 60, 30, 30, 30, 30, 70]
  shortage_cost: 1500
outlets:
- {id: estuary, display_name: Estuary, longitude: -19.536, latitude: 50.008}
links:
- id: tarn-aqueduct
  carbon: 22
  from: high-tarn
  to: hill-works
  max: {jan: 1178, feb: 1064, mar: 1178, apr: 1140, may: 1178, jun: 1140, jul: 1178, aug: 1178, sep: 1140, oct: 1178,
    nov: 1140, dec: 1178}
  cost: 58
- id: moor-pumps
  carbon: 22
  from: moor-water
  to: hill-works
  max: {jan: 930, feb: 840, mar: 930, apr: 900, may: 930, jun: 900, jul: 930, aug: 930, sep: 900, oct: 930, nov: 900,
    dec: 930}
  cost: 62
  energy: 140
- {id: river-fill, from: weir-intake, to: vale-reservoir}
- {id: vale-draw, carbon: 35, from: vale-reservoir, to: vale-works, cost: 96, energy: 180}
- id: vale-irrigation
  from: vale-reservoir
  to: growers
  max: {jan: 279, feb: 252, mar: 279, apr: 270, may: 279, jun: 270, jul: 279, aug: 279, sep: 270, oct: 279, nov: 270,
    dec: 279}
  cost: 8
- {id: bulk-main, from: bulk-supply, to: millford}
- id: north-wells
  ramp_up: 200
  ramp_down: 200
  from: north-chalk
  to: eastwold
  max: {jan: 527, feb: 476, mar: 527, apr: 510, may: 527, jun: 510, jul: 527, aug: 527, sep: 510, oct: 527, nov: 510,
    dec: 527}
  cost: 21
  energy: 520
- id: south-wells
  from: south-chalk
  to: sandhaven
  max: {jan: 434, feb: 392, mar: 434, apr: 420, may: 434, jun: 420, jul: 434, aug: 434, sep: 420, oct: 434, nov: 420,
    dec: 434}
  cost: 23
  energy: 470
- {id: desalination-main, from: desalination, to: sandhaven}
- {id: castleton-trunk, from: hill-works, to: castleton, loss: 0.04}
- id: eastwold-spur
  from: hill-works
  to: eastwold
  max: {jan: 372, feb: 336, mar: 372, apr: 360, may: 372, jun: 360, jul: 372, aug: 372, sep: 360, oct: 372, nov: 360,
    dec: 372}
  energy: 90
  loss: 0.03
- {id: millford-trunk, from: vale-works, to: millford, loss: 0.03}
- id: vale-link
  from: vale-works
  to: castleton
  max: {jan: 620, feb: 560, mar: 620, apr: 600, may: 620, jun: 600, jul: 620, aug: 620, sep: 600, oct: 620, nov: 600,
    dec: 620}
  energy: 240
  loss: 0.03
- id: coast-main-south
  from: castleton
  to: sandhaven
  max: {jan: 496, feb: 448, mar: 496, apr: 480, may: 496, jun: 480, jul: 496, aug: 496, sep: 480, oct: 496, nov: 480,
    dec: 496}
  energy: 40
  loss: 0.02
- id: coast-main-north
  from: sandhaven
  to: castleton
  max: {jan: 310, feb: 280, mar: 310, apr: 300, may: 310, jun: 300, jul: 310, aug: 310, sep: 300, oct: 310, nov: 300,
    dec: 310}
  reverse_of: coast-main-south
  energy: 380
  loss: 0.02
- {id: outfall, from: growers, to: estuary}
licences:
- id: chalk-licence
  display_name: Chalk licence
  assets: [north-chalk, south-chalk]
  max: 6600
  used: {2025-03: 6100, 2026-03: 6250}
  years: 3
  multi_year_max: 18600
- id: tarn-licence
  assets: [tarn-aqueduct]
  used: {2026-02: 950, 2026-03: 1040}
  rolling_months: 3
  rolling_max: 3300
- id: summer-abstraction
  assets: [weir-intake]
  max: 900
  season: [may, jun, jul, aug, sep]
contracts:
- id: bulk-agreement
  display_name: Bulk agreement
  assets: [bulk-supply]
  blocks:
  - {size: 2200, price: 410}
  - {price: 560}
  take_or_pay: 1500
  fixed_charge: 12000
restrictions:
- id: hosepipe-ban
  display_name: Hosepipe ban
  reservoirs: [high-tarn, moor-water, vale-reservoir]
  below: [6800, 6700, 6200, 5400, 4400, 3500, 3000, 3000, 3500, 4300, 5200, 6000]
  demands: [castleton, eastwold, millford, sandhaven]
  cut: 0.05
  cost: 700
- id: drought-order
  display_name: Drought order
  reservoirs: [high-tarn, moor-water, vale-reservoir]
  below: [4600, 4500, 4000, 3300, 2500, 1900, 1500, 1400, 1800, 2500, 3300, 4000]
  demands: [castleton, eastwold, millford, sandhaven]
  cut: 0.1
  cost: 3200
outages:
- {id: well-refurbishment, asset: south-wells, month: 2027-02, days: 10}
