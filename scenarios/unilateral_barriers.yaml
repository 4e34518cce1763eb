# yaml-language-server: $schema=../schemas/scenario.schema.json
description: Each country in turn raises its import costs by 20%, on simulated data.
data: {dataset: example, year: 2020}
model: {type: universal, trade_elasticity: 4}
shocks:
  - {trade_cost: 1.2, to: $country}
sweep:
  country: {each: region}
  model.trade_elasticity: [2, 4, 8]
output: {flows: false}
