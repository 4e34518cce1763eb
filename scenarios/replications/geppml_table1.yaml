# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Anderson, Larch and Yotov, "GEPPML", Table 1. The other tables extend this file.
description: No international borders, from the fitted baseline.
data: {dataset: geppml}
costs:
  covariates: {distance: LN_DIST, contiguity: CNTG, border: BRDR}
model: {type: armington, substitution_elasticity: 7, reference: DEU, baseline: fitted}
shocks:
  - covariate: {border: 0}
sweep:
  model.equilibrium: [conditional, full]
