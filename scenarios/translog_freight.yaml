# yaml-language-server: $schema=../schemas/scenario.schema.json
description: Distant trade gets cheaper when each pair has its own elasticity, on simulated data.
data:
  dataset: example
  year: 2020
  groups:
    AMERICAS: [ARG, BRA, CAN, CHL, COL, MEX, PER, USA]
costs:
  estimator: mpec
  covariates:
    distance: {expression: log(distance), cost_coefficient: 0.225}
    border: exporter != importer
model: {type: translog}
shocks:
  - {trade_cost: 0.95, where: distance > 5000}
output: {groups: [AMERICAS]}
