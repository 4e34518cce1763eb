# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Campos, Reggio and Timini, "ge_gravity2", section 4.2. The paper's listing subtracts the two
# border coefficients the other way round; this order gives its printed figures.
description: What Spain's thicker border cost it under Franco.
data: {dataset: ge_gravity2}
model: {type: universal, trade_elasticity: 4}
shocks:
  - partial_effect: >-
      (year == 1950) * (-1.254 + 0.665) + (year == 1960) * (-0.937 + 0.438)
      + (year == 1970) * (-0.604 + 0.428) + (year == 1980) * (-0.694 + 0.653)
    from: ESP
    both_ways: true
sweep:
  data.year: [1950, 1960, 1970, 1980]
  model.supply_elasticity: [0, 1, 2]
