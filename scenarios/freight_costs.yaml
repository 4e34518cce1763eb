# yaml-language-server: $schema=../schemas/scenario.schema.json
description: Shipping costs rise by 1% for every 2,000 km, on simulated data.
data: {dataset: example, year: 2020}
model: {type: universal, trade_elasticity: 4}
shocks:
  - trade_cost: 1 + 0.01 * distance / 2000
    where: not contiguity
