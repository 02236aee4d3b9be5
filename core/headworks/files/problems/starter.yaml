# A small system to start from. Every number in it is invented: replace them with your own.
# `headworks plan` runs on it as it is.
format: 1
kind: system
name: Starter
description: A small system to start from. Its numbers are invented.
start: 2027-01     # The first month. Annual limits run from here.
months: 12
volume_unit: ML    # Every volume is in this unit, a month: m3, ML, MCM, AF, TAF or MG.
price_unit: m3     # Costs and energy (kWh) are for this volume.
currency: USD
# A monthly value is one number, a list with a number for each month, or a mapping like this one.
energy_price: {default: 0.1, jun: 0.14, jul: 0.14, aug: 0.14}

sources:           # Lakes, rivers, plants and bulk purchases. With no max there is no limit.
  - {id: river, max: 400, annual_max: 3600, cost: 0.05}
aquifers:          # net_max limits pumpage less recharge, over a year.
  - {id: aquifer, net_max: 900}
reservoirs:        # It must end as full as it starts, unless final_min says otherwise.
  - {id: reservoir, min: 100, max: 800, initial: 300, loss: 0.01}
junctions:         # Places where links meet.
  - {id: works}
demands:           # With no shortage_cost, a demand must be met in full.
  - {id: town, demand: [220, 210, 240, 280, 340, 410, 460, 450, 360, 290, 240, 220]}
  - {id: farms, demand: {default: 0, may: 60, jun: 90, jul: 110, aug: 80}, shortage_cost: 0.4}
links:             # Water runs from `from` to `to`. loss is the share that never arrives.
  - {id: intake, from: river, to: works, energy: 0.3}
  - {id: town-main, from: works, to: town, max: 420, energy: 0.25, loss: 0.03}
  - {id: farm-canal, from: works, to: farms, max: 120, loss: 0.08}
  - {id: fill, from: works, to: reservoir, max: 150, energy: 0.1}
  - {id: release, from: reservoir, to: works, max: 200}
  - {id: wells, from: aquifer, to: town, max: 130, energy: 0.6}
