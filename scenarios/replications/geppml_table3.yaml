# yaml-language-server: $schema=../../schemas/scenario.schema.json
extends: geppml_table2.yaml
description: No border between the US and Canada, from the observed baseline.
data:
  groups: {US_CANADA: [CAN, USA]}
costs:
  covariates:
    border: BRDR and not (exporter in US_CANADA and importer in US_CANADA)
    us_canada: BRDR and exporter in US_CANADA and importer in US_CANADA
shocks:
  - {covariate: {us_canada: 0}, from: CAN, to: USA}
sweep:
  model.equilibrium: null
  experiment:
    cases:
      usa_can_both_ways: {shocks.0.both_ways: true}
      can_to_usa_only: {}
