format: 1
kind: domains
name: A field (invented numbers)
sources:
- {id: canal, q_max: 60, c_min: 1, c_max: 1}
- {id: well, q_max: 50, c_min: 4, c_max: 4}
pipes:
- {from: canal, to: field, q_max: 40}
- {from: well, to: field}
consumers:
- id: field
  demand: {q_min: 45, q_max: 45, c_min: 1.5, c_max: 2.3}
