# The keys that models share, under each model. Never change those that stand.
data: {dataset: example, year: 2020, keep: {largest: 6}}
costs:
  covariates: {distance: log(distance), border: exporter != importer}
shocks:
  - {trade_cost: 1.1, to: USA}
output: {flows: false, report: false}
sweep:
  kind:
    cases:
      universal:
        model: {type: universal, trade_elasticity: 4, baseline: fitted, deficits: zero, numeraire: {price_index: USA}}
      armington:
        model: {type: armington, substitution_elasticity: 5, baseline: fitted, deficits: additive}
      krugman:
        model: {type: krugman, substitution_elasticity: 5, baseline: observed, deficits: zero, numeraire: {price_index: USA}}
      translog:
        model: {type: translog, baseline: observed, deficits: additive, numeraire: {price_index: USA}, starts: 1}
        costs.estimator: mpec
        costs.covariates.distance: {expression: log(distance), cost_coefficient: 0.2}
      multisector:
        model: {type: multisector, trade_elasticity: 4, baseline: fitted, deficits: zero, numeraire: {price_index: USA}}
