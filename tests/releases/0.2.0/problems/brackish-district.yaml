format: 1
kind: system
name: Brackish district (invented numbers)
description: An irrigation district that stretches a canal allocation with brackish wells, reclaimed water and a
  little desalted water. Every name and number is invented.
start: 2027-01
months: 12
volume_unit: ML
currency: USD
energy_price: 0.1
sources:
- id: canal
  x: 10
  y: 90
  max: 420
  annual_max: 2600
  cost: 0.14
  quality:
    ec: [0.6, 0.6, 0.6, 0.7, 0.8, 0.9, 1, 1, 0.9, 0.8, 0.7, 0.6]
    boron: 0.1
- id: reclaimed
  x: 90
  y: 90
  max: 130
  cost: 0.07
  quality: {ec: 1.9, boron: 1.1}
- id: desalter
  x: 10
  y: 55
  max: 160
  cost: 0.35
  energy: 1.4
  quality: {ec: 0.2, boron: 0.6}
aquifers:
- id: brackish-cell
  x: 90
  y: 55
  net_max: 3200
  quality: {ec: 4.6, boron: 1.4}
reservoirs:
- id: pond
  x: 60
  y: 78
  min: 40
  max: 500
  initial: 150
  initial_quality: {ec: 1.6, boron: 0.8}
  loss: 0.01
junctions:
- {id: fresh-main, x: 30, y: 60}
- {id: blend-main, x: 60, y: 45}
demands:
- id: village
  x: 12
  y: 25
  demand: [22, 22, 24, 27, 31, 35, 37, 37, 33, 28, 24, 22]
  quality_max: {ec: 1, boron: 0.5}
- id: peppers
  x: 35
  y: 15
  demand: [30, 40, 70, 110, 150, 180, 190, 170, 120, 70, 40, 30]
  shortage_cost: 1.6
  quality_max: {ec: 1.476, boron: 1}
- id: tomatoes
  x: 60
  y: 12
  demand: [20, 40, 90, 160, 230, 280, 290, 240, 150, 70, 30, 20]
  shortage_cost: 1.1
  quality_max: {ec: 2.34}
- id: cotton
  x: 85
  y: 20
  demand: [0, 0, 20, 90, 210, 340, 400, 350, 190, 50, 0, 0]
  shortage_cost: 0.45
  quality_max: {ec: 6.415}
links:
- {id: canal-intake, from: canal, to: fresh-main, energy: 0.15}
- {id: desalted-line, from: desalter, to: fresh-main}
- {id: pond-fill, from: canal, to: pond, max: 150, energy: 0.1}
- {id: reclaimed-line, from: reclaimed, to: pond, energy: 0.1}
- {id: pond-outlet, from: pond, to: blend-main, max: 320, energy: 0.08}
- {id: cross-main, from: fresh-main, to: blend-main, max: 220}
- {id: main-wells, from: brackish-cell, to: blend-main, max: 300, energy: 0.4}
- {id: cotton-wells, from: brackish-cell, to: cotton, max: 240, energy: 0.45}
- {id: village-line, from: fresh-main, to: village, energy: 0.2}
- {id: pepper-fresh-line, from: fresh-main, to: peppers, max: 130}
- {id: pepper-line, from: blend-main, to: peppers, max: 150}
- {id: tomato-line, from: blend-main, to: tomatoes, max: 320}
- {id: cotton-line, from: blend-main, to: cotton, max: 220}
