# Every name and number here is invented. Only the shape follows Meyers and Shamir's national system,
# whose data were never published.
format: 1
kind: system
name: National example (invented numbers)
description: >-
  A lake lifted 350 m into a looped main, 25 regions and 30 aquifer cells. The shape follows Meyers and
  Shamir's paper; every name and number is invented.
start: 2026-04
months: 12
volume_unit: MCM
currency: USD
energy_price: [0.09, 0.092, 0.1, 0.108, 0.108, 0.1, 0.092, 0.088, 0.09, 0.092, 0.09, 0.088]

sources:
  # 350 m at an efficiency of 0.8 is 1.19 kWh/m3. The minimums keep the lake from spilling.
  - {id: lake, min: {jan: 39, feb: 39, mar: 39}, max: 43, annual_min: 420, annual_max: 460,
     energy: 1.19, cost: 0.012, x: 60, y: 99}

aquifer_groups:
  - {id: coastal, net_max: 192}
  - {id: mountain, net_max: 131}
aquifers:
  - {id: coastal-01, group: coastal, net_min: 7.9, net_max: 26.3, x: 19, y: 82}
  - {id: coastal-02, group: coastal, net_min: 2.6, net_max: 8.7, x: 17, y: 71}
  - {id: coastal-03, group: coastal, net_min: 2.1, net_max: 7.1, x: 17, y: 75}
  - {id: coastal-04, group: coastal, net_min: 3.4, net_max: 11.3, x: 27, y: 63}
  - {id: coastal-05, group: coastal, net_min: 3.6, net_max: 12.1, x: 27, y: 67}
  - {id: coastal-06, group: coastal, net_min: 3.7, net_max: 12.2, x: 19, y: 58}
  - {id: coastal-07, group: coastal, net_min: 2.9, net_max: 9.6, x: 19, y: 62}
  - {id: coastal-08, group: coastal, net_min: 4.2, net_max: 14, x: 15, y: 51}
  - {id: coastal-09, group: coastal, net_min: 3.6, net_max: 12, x: 15, y: 55}
  - {id: coastal-10, group: coastal, net_min: 4.7, net_max: 15.8, x: 13, y: 43}
  - {id: coastal-11, group: coastal, net_min: 5.5, net_max: 18.2, x: 13, y: 47}
  - {id: coastal-12, group: coastal, net_min: 5.1, net_max: 17, x: 15, y: 36}
  - {id: coastal-13, group: coastal, net_min: 5.5, net_max: 18.5, x: 38, y: 37}
  - {id: coastal-14, group: coastal, net_min: 3.2, net_max: 10.7, x: 13, y: 28}
  - {id: coastal-15, group: coastal, net_min: 2.4, net_max: 8, x: 13, y: 32}
  - {id: coastal-16, group: coastal, net_min: 2.8, net_max: 9.4, x: 17, y: 20}
  - {id: coastal-17, group: coastal, net_min: 2.7, net_max: 9.1, x: 17, y: 24}
  - {id: coastal-18, group: coastal, net_min: 7.8, net_max: 26, x: 21, y: 10}
  - {id: mountain-01, group: mountain, net_min: 3.1, net_max: 10.3, x: 69, y: 88}
  - {id: mountain-02, group: mountain, net_min: 5.8, net_max: 19.3, x: 65, y: 78}
  - {id: mountain-03, group: mountain, net_min: 2.5, net_max: 8.2, x: 75, y: 74}
  - {id: mountain-04, group: mountain, net_min: 3.6, net_max: 12, x: 65, y: 66}
  - {id: mountain-05, group: mountain, net_min: 4.8, net_max: 16.1, x: 63, y: 55}
  - {id: mountain-06, group: mountain, net_min: 4.3, net_max: 14.3, x: 29, y: 51}
  - {id: mountain-07, group: mountain, net_min: 4.1, net_max: 13.7, x: 71, y: 46}
  - {id: mountain-08, group: mountain, net_min: 6.1, net_max: 20.2, x: 81, y: 40}
  - {id: mountain-09, group: mountain, net_min: 4.6, net_max: 15.3, x: 71, y: 33}
  - {id: mountain-10, group: mountain, net_min: 5.6, net_max: 18.7, x: 63, y: 22}
  - {id: mountain-11, group: mountain, net_min: 1.7, net_max: 5.6, x: 77, y: 26}
  - {id: mountain-12, group: mountain, net_min: 4.2, net_max: 13.9, x: 61, y: 10}

reservoirs:
  - id: south-reservoir
    min: 1.5
    max: 10
    initial: 7
    evaporation: [140, 185, 215, 225, 205, 170, 130, 85, 60, 55, 65, 100]
    seepage: 45
    curve:
      - {volume: 0, level: 100, area_km2: 0.2}
      - {volume: 2, level: 104.4, area_km2: 0.7}
      - {volume: 5, level: 107.9, area_km2: 1.02}
      - {volume: 10, level: 112.2, area_km2: 1.3}
    x: 38
    y: 19

junctions:
  - {id: headpond, head_min: 145, head_max: 152, x: 50, y: 92}
  - {id: valley-tap, head_min: 95, head_max: 150, x: 46, y: 80}
  - {id: plain-tap, head_min: 65, head_max: 140, x: 44, y: 68}
  - {id: fork, head_min: 45, head_max: 130, x: 44, y: 56}
  - {id: east-1, head_min: 95, head_max: 190, x: 54, y: 46}
  - {id: east-2, head_min: 95, head_max: 170, x: 54, y: 34}
  - {id: west-1, head_min: 70, head_max: 180, x: 34, y: 46}
  - {id: west-2, head_min: 70, head_max: 160, x: 34, y: 34}
  - {id: confluence, head_min: 85, head_max: 135, x: 44, y: 24}
  - {id: desert-tap, x: 44, y: 14}

demands:
  - id: upper-valley
    demand: [1.28, 1.72, 2.02, 2.17, 2.05, 1.8, 1.36, 0.88, 0.66, 0.6, 0.62, 0.89]
    shortage_tiers: [{share: 0.1, cost: 0.55}, {share: 0.2, cost: 1.1}]
    shortage_cost: 4
    x: 62
    y: 90
  - id: lake-hills
    demand: [0.96, 1.18, 1.35, 1.44, 1.41, 1.24, 1, 0.74, 0.61, 0.58, 0.59, 0.75]
    shortage_tiers: [{share: 0.06, cost: 0.55}, {share: 0.12, cost: 1.1}]
    shortage_cost: 4
    x: 38
    y: 94
  - id: bay-city
    demand: [3.73, 4.19, 4.48, 4.75, 4.75, 4.37, 3.91, 3.44, 3.11, 2.96, 2.9, 3.29]
    shortage_cost: 4
    x: 26
    y: 84
  - id: middle-valley
    demand: [2.34, 3.25, 3.79, 4.16, 3.92, 3.29, 2.56, 1.58, 1.15, 1.07, 1.09, 1.66]
    shortage_tiers: [{share: 0.1, cost: 0.55}, {share: 0.21, cost: 1.1}]
    shortage_cost: 4
    x: 58
    y: 80
  - id: ridge-towns
    demand: [1.14, 1.36, 1.5, 1.57, 1.55, 1.38, 1.21, 0.96, 0.84, 0.79, 0.78, 0.96]
    shortage_tiers: [{share: 0.04, cost: 0.55}, {share: 0.07, cost: 1.1}]
    shortage_cost: 4
    local_share: 0.3
    x: 68
    y: 76
  - id: north-shore
    demand: [2.27, 2.85, 3.24, 3.45, 3.37, 2.88, 2.38, 1.74, 1.42, 1.35, 1.36, 1.76]
    shortage_tiers: [{share: 0.06, cost: 0.55}, {share: 0.12, cost: 1.1}]
    shortage_cost: 4
    x: 24
    y: 73
  - id: orchards
    demand: [3.03, 4.26, 4.91, 5.37, 5.21, 4.37, 3.16, 1.92, 1.39, 1.27, 1.32, 2.06]
    shortage_tiers: [{share: 0.11, cost: 0.55}, {share: 0.23, cost: 1.1}]
    shortage_cost: 4
    x: 34
    y: 65
  - id: north-foothills
    demand: [1.61, 2.13, 2.43, 2.62, 2.57, 2.13, 1.7, 1.16, 0.9, 0.84, 0.84, 1.16]
    shortage_tiers: [{share: 0.08, cost: 0.55}, {share: 0.17, cost: 1.1}]
    shortage_cost: 4
    x: 58
    y: 68
  - id: river-towns
    demand: [2.74, 3.27, 3.73, 3.99, 3.84, 3.42, 2.96, 2.29, 1.92, 1.84, 1.82, 2.31]
    shortage_tiers: [{share: 0.04, cost: 0.55}, {share: 0.09, cost: 1.1}]
    shortage_cost: 4
    x: 26
    y: 60
  - id: metro-north
    demand: [5.02, 5.47, 6.09, 6.46, 6.36, 5.82, 5.37, 4.6, 4.14, 4.2, 4.05, 4.58]
    shortage_cost: 4
    x: 22
    y: 53
  - id: airfield-plain
    demand: [1.94, 2.52, 2.97, 3.17, 3.01, 2.58, 2.01, 1.35, 1.07, 0.99, 1.01, 1.39]
    shortage_tiers: [{share: 0.08, cost: 0.55}, {share: 0.17, cost: 1.1}]
    shortage_cost: 4
    x: 56
    y: 57
  - id: metro-south
    demand: [4.71, 5.16, 5.61, 5.95, 6.01, 5.46, 5.1, 4.36, 3.96, 3.86, 3.69, 4.27]
    shortage_cost: 4
    x: 20
    y: 45
  - id: dune-towns
    demand: [2.05, 2.44, 2.8, 2.9, 2.9, 2.62, 2.23, 1.76, 1.54, 1.48, 1.48, 1.74]
    shortage_tiers: [{share: 0.04, cost: 0.55}, {share: 0.07, cost: 1.1}]
    shortage_cost: 4
    x: 22
    y: 38
  - id: east-foothills
    demand: [1.75, 2.29, 2.66, 2.9, 2.79, 2.39, 1.87, 1.27, 0.97, 0.92, 0.93, 1.29]
    shortage_tiers: [{share: 0.08, cost: 0.55}, {share: 0.17, cost: 1.1}]
    shortage_cost: 4
    x: 64
    y: 48
  - id: hill-city
    demand: [2.9, 3.22, 3.49, 3.67, 3.73, 3.43, 3.16, 2.76, 2.43, 2.4, 2.38, 2.69]
    shortage_cost: 4
    local_share: 0.3
    x: 74
    y: 42
  - id: vineyards
    demand: [1.72, 2.39, 2.84, 3.01, 2.93, 2.44, 1.85, 1.14, 0.83, 0.73, 0.78, 1.2]
    shortage_tiers: [{share: 0.11, cost: 0.55}, {share: 0.23, cost: 1.1}]
    shortage_cost: 4
    x: 64
    y: 35
  - id: midland-farms
    demand: [2.34, 3.35, 3.96, 4.12, 4.11, 3.37, 2.51, 1.57, 1.12, 1, 1.05, 1.62]
    shortage_tiers: [{share: 0.11, cost: 0.55}, {share: 0.23, cost: 1.1}]
    shortage_cost: 4
    x: 45
    y: 39
  - id: port-city
    demand: [2.38, 2.73, 3, 3.22, 3.11, 2.9, 2.58, 2.13, 1.92, 1.89, 1.84, 2.11]
    shortage_cost: 4
    x: 20
    y: 30
  - id: south-shore
    demand: [2.27, 3.02, 3.53, 3.65, 3.57, 3.01, 2.38, 1.54, 1.17, 1.1, 1.15, 1.63]
    shortage_tiers: [{share: 0.09, cost: 0.55}, {share: 0.19, cost: 1.1}]
    shortage_cost: 4
    x: 24
    y: 22
  - id: grain-belt
    demand: [2.67, 3.69, 4.48, 4.74, 4.61, 3.77, 2.79, 1.75, 1.25, 1.13, 1.22, 1.85]
    shortage_tiers: [{share: 0.11, cost: 0.55}, {share: 0.23, cost: 1.1}]
    shortage_cost: 4
    x: 56
    y: 24
  - id: south-hills
    demand: [0.8, 1.01, 1.2, 1.24, 1.25, 1.06, 0.84, 0.6, 0.49, 0.45, 0.45, 0.61]
    shortage_tiers: [{share: 0.07, cost: 0.55}, {share: 0.15, cost: 1.1}]
    shortage_cost: 4
    x: 70
    y: 28
  - id: desert-west
    demand: [2.98, 4.12, 4.85, 5.19, 5.05, 4.26, 3.15, 1.96, 1.39, 1.29, 1.32, 2.04]
    shortage_tiers: [{share: 0.11, cost: 0.55}, {share: 0.23, cost: 1.1}]
    shortage_cost: 4
    x: 28
    y: 12
  - id: desert-city
    demand: [1.88, 2.18, 2.37, 2.58, 2.54, 2.29, 2.07, 1.77, 1.52, 1.52, 1.47, 1.72]
    shortage_cost: 4
    x: 54
    y: 12
  - id: desert-east
    demand: [0.97, 1.23, 1.42, 1.52, 1.5, 1.27, 1.03, 0.72, 0.58, 0.54, 0.54, 0.72]
    shortage_tiers: [{share: 0.07, cost: 0.55}, {share: 0.15, cost: 1.1}]
    shortage_cost: 4
    x: 68
    y: 10
  - id: high-desert
    demand: [1.1, 1.38, 1.61, 1.69, 1.65, 1.43, 1.21, 0.89, 0.73, 0.68, 0.68, 0.88]
    shortage_tiers: [{share: 0.06, cost: 0.55}, {share: 0.12, cost: 1.1}]
    shortage_cost: 4
    x: 48
    y: 2

links:
  # The main line
  - {id: lake-lift, from: lake, to: headpond, loss: 0.008}
  - {id: carrier-1, from: headpond, to: valley-tap}
  - {id: carrier-2, from: valley-tap, to: plain-tap}
  - {id: carrier-3, from: plain-tap, to: fork}
  - {id: east-line-1, from: fork, to: east-1}
  - {id: east-line-2, from: east-1, to: east-2}
  - {id: east-line-3, from: east-2, to: confluence}
  - {id: west-line-1, from: fork, to: west-1}
  - {id: west-line-2, from: west-1, to: west-2}
  - {id: west-line-3, from: west-2, to: confluence}
  - {id: reservoir-pipe, from: confluence, to: south-reservoir, min: -4, max: 4}
  - {id: desert-line, from: confluence, to: desert-tap, max: 10.5, energy: 0.42}
  # Offtakes
  - {id: upper-valley-offtake, from: headpond, to: upper-valley, max: 1.55, energy: 0.35, loss: 0.02}
  - {id: lake-hills-offtake, from: headpond, to: lake-hills, max: 1.7, energy: 0.55, loss: 0.02}
  - {id: bay-city-offtake, from: valley-tap, to: bay-city, max: 3.04, energy: 0.1, loss: 0.02}
  - {id: middle-valley-offtake, from: valley-tap, to: middle-valley, max: 2.96, loss: 0.02}
  - {id: ridge-towns-offtake, from: valley-tap, to: ridge-towns, max: 1.05, energy: 0.6, loss: 0.02}
  - {id: north-shore-offtake, from: plain-tap, to: north-shore, max: 2.9, loss: 0.02}
  - {id: orchards-offtake, from: plain-tap, to: orchards, max: 4.53, loss: 0.02}
  - {id: north-foothills-offtake, from: plain-tap, to: north-foothills, max: 1.93, energy: 0.3, loss: 0.02}
  - {id: river-towns-offtake, from: fork, to: river-towns, max: 2.64, loss: 0.02}
  - {id: metro-north-offtake, from: fork, to: metro-north, max: 5.44, energy: 0.05, loss: 0.02}
  - {id: airfield-plain-offtake, from: fork, to: airfield-plain, max: 2.15, energy: 0.1, loss: 0.02}
  - {id: metro-south-offtake, from: west-1, to: metro-south, max: 4.14, energy: 0.05, loss: 0.02}
  - {id: dune-towns-offtake, from: west-1, to: dune-towns, max: 1.74, loss: 0.02}
  - {id: east-foothills-offtake, from: east-1, to: east-foothills, max: 2.02, energy: 0.25, loss: 0.02}
  - {id: hill-city-offtake, from: east-1, to: hill-city, max: 2.68, energy: 1.9, loss: 0.02}
  - {id: vineyards-offtake, from: east-2, to: vineyards, max: 2.18, energy: 0.3, loss: 0.02}
  - {id: midland-farms-offtake, from: east-2, to: midland-farms, max: 2.68, loss: 0.02}
  - {id: port-city-offtake, from: west-2, to: port-city, max: 2.34, loss: 0.02}
  - {id: south-shore-offtake, from: west-2, to: south-shore, max: 2.19, loss: 0.02}
  - {id: grain-belt-offtake, from: confluence, to: grain-belt, max: 3.26, energy: 0.1, loss: 0.02}
  - {id: south-hills-offtake, from: east-2, to: south-hills, max: 0.82, energy: 0.9, loss: 0.02}
  - {id: desert-west-offtake, from: desert-tap, to: desert-west, max: 3.63, energy: 0.1, loss: 0.02}
  - {id: desert-city-offtake, from: desert-tap, to: desert-city, max: 1.57, energy: 0.3, loss: 0.02}
  - {id: desert-east-offtake, from: desert-tap, to: desert-east, max: 1.79, energy: 0.8, loss: 0.02}
  - {id: high-desert-offtake, from: desert-tap, to: high-desert, max: 1.99, energy: 1.2, loss: 0.02}
  # Transfers between regions
  - {id: upper-valley-to-lake-hills, from: upper-valley, to: lake-hills, max: 0.3, energy: 0.4}
  - {id: middle-valley-to-ridge-towns, from: middle-valley, to: ridge-towns, max: 0.4, energy: 0.55}
  - {id: north-shore-to-bay-city, from: north-shore, to: bay-city, max: 0.8, energy: 0.15}
  - {id: orchards-to-north-shore, from: orchards, to: north-shore, max: 0.7, energy: 0.08}
  - {id: orchards-to-north-foothills, from: orchards, to: north-foothills, max: 0.5, energy: 0.3}
  - {id: river-towns-to-metro-north, from: river-towns, to: metro-north, max: 1, energy: 0.1}
  - {id: airfield-plain-to-east-foothills, from: airfield-plain, to: east-foothills, max: 0.6, energy: 0.3}
  - {id: metro-north-to-metro-south, from: metro-north, to: metro-south, max: 1.2, energy: 0.08}
  - {id: dune-towns-to-metro-south, from: dune-towns, to: metro-south, max: 0.6, energy: 0.1}
  - {id: port-city-to-dune-towns, from: port-city, to: dune-towns, max: 0.5, energy: 0.1}
  - {id: midland-farms-to-vineyards, from: midland-farms, to: vineyards, max: 0.5, energy: 0.35}
  - {id: vineyards-to-south-hills, from: vineyards, to: south-hills, max: 0.3, energy: 0.6}
  - {id: south-shore-to-desert-west, from: south-shore, to: desert-west, max: 0.9, energy: 0.38}
  - {id: grain-belt-to-desert-city, from: grain-belt, to: desert-city, max: 0.5, energy: 0.55}
  - {id: desert-city-to-desert-east, from: desert-city, to: desert-east, max: 0.4, energy: 0.6}
  - {id: desert-city-to-high-desert, from: desert-city, to: high-desert, max: 0.5, energy: 1.1}
  # Wells and recharge
  - {id: coastal-01-wells, from: coastal-01, to: bay-city, max: 3.53, energy: 0.39, cost: 0.008}
  - {id: coastal-01-recharge, from: bay-city, to: coastal-01, max: 1.84, cost: 0.004, loss: 0.03}
  - {id: coastal-02-wells, from: coastal-02, to: north-shore, max: 1.23, energy: 0.24, cost: 0.008}
  - {id: coastal-02-recharge, from: north-shore, to: coastal-02, max: 0.8, cost: 0.004, loss: 0.03}
  - {id: coastal-03-wells, from: coastal-03, to: north-shore, max: 1.02, energy: 0.24, cost: 0.008}
  - {id: coastal-03-recharge, from: north-shore, to: coastal-03, max: 0.54, cost: 0.004, loss: 0.03}
  - {id: coastal-04-wells, from: coastal-04, to: orchards, max: 1.77, energy: 0.25, cost: 0.008}
  - {id: coastal-04-recharge, from: orchards, to: coastal-04, max: 1, cost: 0.004, loss: 0.03}
  - {id: coastal-05-wells, from: coastal-05, to: orchards, max: 1.95, energy: 0.37, cost: 0.008}
  - {id: coastal-05-recharge, from: orchards, to: coastal-05, max: 1.21, cost: 0.004, loss: 0.03}
  - {id: coastal-06-wells, from: coastal-06, to: river-towns, max: 1.59, energy: 0.44, cost: 0.008}
  - {id: coastal-07-wells, from: coastal-07, to: river-towns, max: 1.29, energy: 0.25, cost: 0.008}
  - {id: coastal-07-recharge, from: river-towns, to: coastal-07, max: 0.76, cost: 0.004, loss: 0.03}
  - {id: coastal-08-wells, from: coastal-08, to: metro-north, max: 1.89, energy: 0.37, cost: 0.008}
  - {id: coastal-08-recharge, from: metro-north, to: coastal-08, max: 1.31, cost: 0.004, loss: 0.03}
  - {id: coastal-09-wells, from: coastal-09, to: metro-north, max: 1.77, energy: 0.24, cost: 0.008}
  - {id: coastal-09-recharge, from: metro-north, to: coastal-09, max: 0.92, cost: 0.004, loss: 0.03}
  - {id: coastal-10-wells, from: coastal-10, to: metro-south, max: 2.4, energy: 0.33, cost: 0.008}
  - {id: coastal-10-recharge, from: metro-south, to: coastal-10, max: 1.43, cost: 0.004, loss: 0.03}
  - {id: coastal-11-wells, from: coastal-11, to: metro-south, max: 2.63, energy: 0.3, cost: 0.008}
  - {id: coastal-11-recharge, from: metro-south, to: coastal-11, max: 1.94, cost: 0.004, loss: 0.03}
  - {id: coastal-12-wells, from: coastal-12, to: dune-towns, max: 2.33, energy: 0.37, cost: 0.008}
  - {id: coastal-13-wells, from: coastal-13, to: midland-farms, max: 2.93, energy: 0.41, cost: 0.008}
  - {id: coastal-13-recharge, from: midland-farms, to: coastal-13, max: 1.72, cost: 0.004, loss: 0.03}
  - {id: coastal-14-wells, from: coastal-14, to: port-city, max: 1.42, energy: 0.33, cost: 0.008}
  - {id: coastal-14-recharge, from: port-city, to: coastal-14, max: 1.03, cost: 0.004, loss: 0.03}
  - {id: coastal-15-wells, from: coastal-15, to: port-city, max: 1.16, energy: 0.23, cost: 0.008}
  - {id: coastal-15-recharge, from: port-city, to: coastal-15, max: 0.81, cost: 0.004, loss: 0.03}
  - {id: coastal-16-wells, from: coastal-16, to: south-shore, max: 1.39, energy: 0.45, cost: 0.008}
  - {id: coastal-16-recharge, from: south-shore, to: coastal-16, max: 0.83, cost: 0.004, loss: 0.03}
  - {id: coastal-17-wells, from: coastal-17, to: south-shore, max: 1.36, energy: 0.37, cost: 0.008}
  - {id: coastal-17-recharge, from: south-shore, to: coastal-17, max: 0.87, cost: 0.004, loss: 0.03}
  - {id: coastal-18-wells, from: coastal-18, to: desert-west, max: 4.18, energy: 0.34, cost: 0.008}
  - {id: mountain-01-wells, from: mountain-01, to: upper-valley, max: 1.35, energy: 1.03, cost: 0.008}
  - {id: mountain-02-wells, from: mountain-02, to: middle-valley, max: 3.13, energy: 0.87, cost: 0.008}
  - {id: mountain-02-recharge, from: middle-valley, to: mountain-02, max: 1.83, cost: 0.004, loss: 0.03}
  - {id: mountain-03-wells, from: mountain-03, to: ridge-towns, max: 1.24, energy: 0.87, cost: 0.008}
  - {id: mountain-04-wells, from: mountain-04, to: north-foothills, max: 1.62, energy: 0.73, cost: 0.008}
  - {id: mountain-04-recharge, from: north-foothills, to: mountain-04, max: 0.84, cost: 0.004, loss: 0.03}
  - {id: mountain-05-wells, from: mountain-05, to: airfield-plain, max: 2.15, energy: 0.67, cost: 0.008}
  - {id: mountain-05-recharge, from: airfield-plain, to: mountain-05, max: 1.33, cost: 0.004, loss: 0.03}
  - {id: mountain-06-wells, from: mountain-06, to: metro-north, max: 1.89, energy: 0.73, cost: 0.008}
  - {id: mountain-07-wells, from: mountain-07, to: east-foothills, max: 2.17, energy: 1.02, cost: 0.008}
  - {id: mountain-07-recharge, from: east-foothills, to: mountain-07, max: 1.65, cost: 0.004, loss: 0.03}
  - {id: mountain-08-wells, from: mountain-08, to: hill-city, max: 2.89, energy: 1.8, cost: 0.008}
  - {id: mountain-09-wells, from: mountain-09, to: vineyards, max: 2.46, energy: 0.75, cost: 0.008}
  - {id: mountain-09-recharge, from: vineyards, to: mountain-09, max: 1.36, cost: 0.004, loss: 0.03}
  - {id: mountain-10-wells, from: mountain-10, to: grain-belt, max: 2.56, energy: 0.78, cost: 0.008}
  - {id: mountain-10-recharge, from: grain-belt, to: mountain-10, max: 1.73, cost: 0.004, loss: 0.03}
  - {id: mountain-11-wells, from: mountain-11, to: south-hills, max: 0.72, energy: 1.23, cost: 0.008}
  - {id: mountain-12-wells, from: mountain-12, to: desert-city, max: 2.06, energy: 1.11, cost: 0.008}

dual_purpose_wells:
  - {id: coastal-01-dual, pump: coastal-01-wells, recharge: coastal-01-recharge, pump_only_max: 1.41, recharge_only_max: 0.37}
  - {id: coastal-02-dual, pump: coastal-02-wells, recharge: coastal-02-recharge, pump_only_max: 0.49, recharge_only_max: 0.16}
  - {id: coastal-03-dual, pump: coastal-03-wells, recharge: coastal-03-recharge, pump_only_max: 0.41, recharge_only_max: 0.11}
  - {id: coastal-04-dual, pump: coastal-04-wells, recharge: coastal-04-recharge, pump_only_max: 0.71, recharge_only_max: 0.2}
  - {id: coastal-05-dual, pump: coastal-05-wells, recharge: coastal-05-recharge, pump_only_max: 0.78, recharge_only_max: 0.24}
  - {id: coastal-07-dual, pump: coastal-07-wells, recharge: coastal-07-recharge, pump_only_max: 0.52, recharge_only_max: 0.15}
  - {id: coastal-08-dual, pump: coastal-08-wells, recharge: coastal-08-recharge, pump_only_max: 0.76, recharge_only_max: 0.26}
  - {id: coastal-09-dual, pump: coastal-09-wells, recharge: coastal-09-recharge, pump_only_max: 0.71, recharge_only_max: 0.18}
  - {id: coastal-10-dual, pump: coastal-10-wells, recharge: coastal-10-recharge, pump_only_max: 0.96, recharge_only_max: 0.29}
  - {id: coastal-11-dual, pump: coastal-11-wells, recharge: coastal-11-recharge, pump_only_max: 1.05, recharge_only_max: 0.39}
  - {id: coastal-13-dual, pump: coastal-13-wells, recharge: coastal-13-recharge, pump_only_max: 1.17, recharge_only_max: 0.34}
  - {id: coastal-14-dual, pump: coastal-14-wells, recharge: coastal-14-recharge, pump_only_max: 0.57, recharge_only_max: 0.21}
  - {id: coastal-15-dual, pump: coastal-15-wells, recharge: coastal-15-recharge, pump_only_max: 0.46, recharge_only_max: 0.16}
  - {id: coastal-16-dual, pump: coastal-16-wells, recharge: coastal-16-recharge, pump_only_max: 0.56, recharge_only_max: 0.17}
  - {id: coastal-17-dual, pump: coastal-17-wells, recharge: coastal-17-recharge, pump_only_max: 0.54, recharge_only_max: 0.17}
  - {id: mountain-02-dual, pump: mountain-02-wells, recharge: mountain-02-recharge, pump_only_max: 1.25, recharge_only_max: 0.37}
  - {id: mountain-04-dual, pump: mountain-04-wells, recharge: mountain-04-recharge, pump_only_max: 0.65, recharge_only_max: 0.17}
  - {id: mountain-05-dual, pump: mountain-05-wells, recharge: mountain-05-recharge, pump_only_max: 0.86, recharge_only_max: 0.27}
  - {id: mountain-07-dual, pump: mountain-07-wells, recharge: mountain-07-recharge, pump_only_max: 0.87, recharge_only_max: 0.33}
  - {id: mountain-09-dual, pump: mountain-09-wells, recharge: mountain-09-recharge, pump_only_max: 0.98, recharge_only_max: 0.27}
  - {id: mountain-10-dual, pump: mountain-10-wells, recharge: mountain-10-recharge, pump_only_max: 1.02, recharge_only_max: 0.35}

flow_conditions:
  - {id: peak, share: 0.25, factor: 1.15}
  - {id: off-peak, share: 0.75, factor: 0.95}
sections:
  - {id: carrier-1-section, link: carrier-1, length: 24000, diameter_mm: 2750, roughness: 130, throttled: true}
  - {id: carrier-2-section, link: carrier-2, length: 26000, diameter_mm: 2750, roughness: 130}
  - {id: carrier-3-section, link: carrier-3, length: 24000, diameter_mm: 2600, roughness: 130}
  - {id: east-line-1-section, link: east-line-1, length: 18000, diameter_mm: 1800, roughness: 130}
  - {id: east-line-2-section, link: east-line-2, length: 22000, diameter_mm: 1700, roughness: 130}
  - {id: east-line-3-section, link: east-line-3, length: 20000, diameter_mm: 1600, roughness: 130}
  - {id: west-line-1-section, link: west-line-1, length: 18000, diameter_mm: 1750, roughness: 130}
  - {id: west-line-2-section, link: west-line-2, length: 22000, diameter_mm: 1600, roughness: 130}
  - {id: west-line-3-section, link: west-line-3, length: 20000, diameter_mm: 1450, roughness: 130, throttled: true}
  - {id: reservoir-pipe-section, link: reservoir-pipe, length: 3000, diameter_mm: 1400, roughness: 130}
pump_stations:
  - id: east-station
    link: east-line-1
    points:
      - {configuration: 1 unit, flow: 4200, head: 111, efficiency: 0.76}
      - {configuration: 1 unit, flow: 6000, head: 95, efficiency: 0.84}
      - {configuration: 1 unit, flow: 7500, head: 72, efficiency: 0.78}
      - {configuration: 2 units, flow: 8400, head: 111, efficiency: 0.755}
      - {configuration: 2 units, flow: 12000, head: 95, efficiency: 0.835}
      - {configuration: 2 units, flow: 15000, head: 72, efficiency: 0.775}
      - {configuration: 3 units, flow: 12600, head: 111, efficiency: 0.75}
      - {configuration: 3 units, flow: 18000, head: 95, efficiency: 0.83}
      - {configuration: 3 units, flow: 22500, head: 72, efficiency: 0.77}
      - {configuration: 4 units, flow: 16800, head: 111, efficiency: 0.745}
      - {configuration: 4 units, flow: 24000, head: 95, efficiency: 0.825}
      - {configuration: 4 units, flow: 30000, head: 72, efficiency: 0.765}
  - id: west-station
    link: west-line-1
    points:
      - {configuration: 1 unit, flow: 3920, head: 105, efficiency: 0.76}
      - {configuration: 1 unit, flow: 5600, head: 90, efficiency: 0.84}
      - {configuration: 1 unit, flow: 7000, head: 68, efficiency: 0.78}
      - {configuration: 2 units, flow: 7840, head: 105, efficiency: 0.755}
      - {configuration: 2 units, flow: 11200, head: 90, efficiency: 0.835}
      - {configuration: 2 units, flow: 14000, head: 68, efficiency: 0.775}
      - {configuration: 3 units, flow: 11760, head: 105, efficiency: 0.75}
      - {configuration: 3 units, flow: 16800, head: 90, efficiency: 0.83}
      - {configuration: 3 units, flow: 21000, head: 68, efficiency: 0.77}
      - {configuration: 4 units, flow: 15680, head: 105, efficiency: 0.745}
      - {configuration: 4 units, flow: 22400, head: 90, efficiency: 0.825}
      - {configuration: 4 units, flow: 28000, head: 68, efficiency: 0.765}

shares:
  # Lake water is the saltier, and citrus is sensitive.
  - {id: orchards-lake-share, node: orchards, source: lake, max: 0.7}
rules:
  - {id: coastal-summer-pumping, months: [jul, aug, sep], max: 2.9,
     links: {coastal-10-wells: 1, coastal-11-wells: 1}}
outages:
  - {id: lake-pump-overhaul, asset: lake, month: 2026-11, days: 16, share: 0.5}
