# yaml-language-server: $schema=../../schemas/scenario.schema.json
# The CES benchmark of Tan, "Structural Estimation of a Flexible Translog Gravity Model", Tables 2
# and 4. This copy of the data has no internal distances, so each is a quarter of the distance to
# the nearest neighbour.
description: No border between the US and Canada, under CES demand.
data:
  dataset: avw2003
  groups:
    Canada: [AB, BC, MN, NB, Nfld, NS, ON, PEI, Que, SK]
    US: [Ala, Ari, Cal, Flo, Geo, Ida, Ill, Ind, Ken, Lou, Mai, Mry, Mas, Mic, Min, MO, Mon,
         NHm, NJr, Nyr, Nca, Nda, Ohi, Pen, Ten, Tex, Ver, Vir, Was, Wis]
costs:
  estimator: mpec
  covariates:
    distance: {expression: "log(fill_domestic(dist, 0.25))", cost_coefficient: 0.36}
    border: l_ex != l_im
model:
  type: armington
  substitution_elasticity: {estimate: known_cost}
  baseline: fitted
  deficits: zero  # As the paper's equation 14 has it.
  numeraire: {producer_price: Ala}
shocks:
  - covariate: {border: 0}
uncertainty: {bootstrap: 200, seed: 1}
output: {groups: [Canada, US]}
