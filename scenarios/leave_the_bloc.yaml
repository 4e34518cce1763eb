# yaml-language-server: $schema=../schemas/scenario.schema.json
description: Estimate the effect of agreements, then take Norway out of its own, on simulated data.
data: {dataset: example, year: 2020}
costs:
  years: all
  covariates:
    agreement: agreement
    duty: {tariff: tariff_rate}
  fixed_effects: [exporter_year, importer_year, symmetric_pair]
  cluster: symmetric_pair
model:
  type: armington
  substitution_elasticity: {estimate: known_cost}
shocks:
  - {covariate: {agreement: 0}, from: NOR, both_ways: true}
uncertainty: {bootstrap: 100, seed: 1}
