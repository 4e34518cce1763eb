# yaml-language-server: $schema=../schemas/scenario.schema.json
description: What each country would lose without any trade, on simulated data.
data: {dataset: example, year: 2020}
# Balancing trade first keeps lost transfers out of the gains from trade.
model: {type: universal, trade_elasticity: 4, deficits: zero}
shocks:
  - trade_cost: .inf
