# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Yotov, Piermartini, Monteiro and Larch, "An Advanced Guide to Trade Policy Analysis".
description: Trade without international borders in 2006, conditional on output and spending.
data: {dataset: agtpa, year: 2006}
costs:
  covariates: {distance: log(DIST), contiguity: CNTG, border: exporter != importer}
model:
  type: armington
  substitution_elasticity: 7
  reference: DEU
  baseline: fitted
  equilibrium: conditional
shocks:
  - covariate: {border: 0}
