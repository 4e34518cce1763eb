# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Bergstrand, Egger and Larch, Journal of International Economics, Table 1. On this copy of the data
# flow_ratios gives a sigma below one, so the paper's estimate is imposed.
description: No border between the US and Canada, by six methods.
data:
  dataset: avw2003
  groups:
    Canada: [AB, BC, MN, NB, Nfld, NS, ON, PEI, Que, SK]
    US: [Ala, Ari, Cal, Flo, Geo, Ida, Ill, Ind, Ken, Lou, Mai, Mry, Mas, Mic, Min, MO, Mon,
         NHm, NJr, Nyr, Nca, Nda, Ohi, Pen, Ten, Tex, Ver, Vir, Was, Wis]
costs:
  estimator: ols
  scale_by_gdp: true
  where: exporter != importer
  covariates:
    distance: log(fill_domestic(dist, 0.25))
    border: l_ex != l_im
model: {type: armington, substitution_elasticity: 5, baseline: fitted, deficits: zero}
shocks:
  - covariate: {border: 0}
sweep:
  column:
    cases:
      ols: {costs.fixed_effects: [], model.equilibrium: partial}
      bonus_vetus: {costs.estimator: bonus_vetus, model.equilibrium: approximate}
      bonus_vetus_gdp: {costs.estimator: bonus_vetus_gdp, model.equilibrium: approximate}
      nls: {costs.estimator: nls}
      fixed_effects: {}
      krugman: {model: {type: krugman, substitution_elasticity: 6.982, baseline: fitted}}
output: {groups: [Canada, US]}
