# yaml-language-server: $schema=../../schemas/scenario.schema.json
# After Tan, section 5, whose own data is not public.
description: Each country in turn raises its import barriers by 50%.
data: {dataset: geppml}
costs:
  estimator: mpec
  covariates:
    distance: {expression: LN_DIST, cost_coefficient: 0.267}
    border: BRDR
model: {type: translog, deficits: zero, numeraire: {producer_price: USA}}
shocks:
  - {trade_cost: 1.5, to: $country}
sweep:
  country: {each: region}
