# yaml-language-server: $schema=../schemas/scenario.schema.json
description: India signs an agreement with the Asian bloc, on simulated data.
data:
  dataset: example
  year: 2020
  groups:
    ASIA: [CHN, IDN, KOR, MYS, THA, VNM]
model: {type: universal, trade_elasticity: 4, supply_elasticity: 1}
shocks:
  - {partial_effect: 0.35, from: IND, to: ASIA, both_ways: true}
