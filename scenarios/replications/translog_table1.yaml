# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Tan, Table 1: does the effect of distance differ between importers?
description: Log shipments on distance and a home dummy, in the US and Canada.
data: {dataset: avw2003}
costs:
  estimator: ols
  covariates:
    distance: log(fill_domestic(dist, 0.25))
    home: l_ex == l_im
sweep:
  column:
    cases:
      1: {costs.fixed_effects: []}
      2: {}
      3: {costs.covariates.distance: {expression: "log(fill_domestic(dist, 0.25))", by: importer}}
