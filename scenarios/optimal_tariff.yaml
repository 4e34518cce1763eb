# yaml-language-server: $schema=../schemas/scenario.schema.json
description: The US sets one tariff on all its imports, and nobody retaliates. Simulated data.
data: {dataset: example_sectors}
model: {type: multisector, deficits: zero}
shocks:
  - {tariff: $rate, to: USA}
sweep:
  rate: {start: 0, stop: 0.6, step: 0.04}
output: {flows: false}
