# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Campos, Reggio and Timini, "ge_gravity2", section 4.3.
description: China's productivity is 10% higher in 1990.
data: {dataset: ge_gravity2, year: 1990}
model: {type: universal, trade_elasticity: 5.03, supply_elasticity: 1.24}
shocks:
  - {productivity: 1.1, region: CHN}
