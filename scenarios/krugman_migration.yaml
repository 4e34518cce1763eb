# yaml-language-server: $schema=../schemas/scenario.schema.json
description: Canada's labor force grows by a fifth, and with it its varieties, on simulated data.
data: {dataset: example, year: 2020}
model: {type: krugman, substitution_elasticity: 5, imbalances: corrected}
shocks:
  - {labor: 1.2, region: CAN}
