# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Yotov, Piermartini, Monteiro and Larch, "An Advanced Guide to Trade Policy Analysis".
description: The average effect of agreements from a panel, and the world of 1994 without NAFTA.
data:
  dataset: agtpa
  year: 1994
  groups: {NAFTA: [CAN, MEX, USA]}
costs:
  years: [1986, 1990, 1994, 1998, 2002, 2006]
  covariates:
    agreement: RTA
    # The pair effects absorb these. They predict the costs of pairs that never trade.
    distance: log(DIST)
    contiguity: CNTG
    language: LANG
    colony: CLNY
  fixed_effects: [exporter_year, importer_year, symmetric_pair]
  cluster: symmetric_pair
model: {type: armington, substitution_elasticity: 7, reference: DEU, baseline: fitted}
shocks:
  - {covariate: {agreement: 0}, between: NAFTA}
