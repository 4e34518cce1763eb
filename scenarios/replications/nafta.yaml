# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Campos, Reggio and Timini, "ge_gravity2", section 4.1.
description: NAFTA, had it been signed in 1990.
data:
  dataset: ge_gravity2
  year: 1990
  groups: {NAFTA: [CAN, MEX, USA]}
model: {type: universal, trade_elasticity: 5.03, supply_elasticity: 1.24}
shocks:
  - {partial_effect: 0.5, between: NAFTA}
