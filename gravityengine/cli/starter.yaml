# yaml-language-server: $schema=scenario.schema.json
description: A trade agreement between two blocs, on simulated data.

data:
  dataset: example
  # For your own data, replace the line above with a table that has one row a pair,
  # and includes each region's sales to itself:
  # flows:
  #   path: trade.csv
  #   columns: {exporter: iso_o, importer: iso_d, value: flow}
  year: 2020
  groups:
    SOUTH: [ARG, BRA, CHL, COL, PER]
    PACIFIC: [AUS, JPN, NZL]

model:
  type: universal
  trade_elasticity: 4

shocks:
  # At unchanged prices and incomes, these flows would grow by exp(0.35) - 1 = 42%.
  - {partial_effect: 0.35, from: SOUTH, to: PACIFIC, both_ways: true}
