# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Tables 3a and 3b, on simulated data. The paper has 2,000 seeds, and also 10 and 20 regions:
# --set sweep.seed.stop=2000 --set data.simulate.regions=10
description: How well five methods recover the parameters and effects, with symmetric costs.
data:
  simulate: {regions: 40, substitution_elasticity: 5, costs: symmetric, seed: $seed}
costs:
  estimator: ols
  scale_by_gdp: true
  where: exporter != importer
  covariates: {cif_fob: log(cif_fob)}
model: {type: armington, substitution_elasticity: 5, baseline: fitted, deficits: zero}
solver: {method: newton}
shocks:
  - covariate: {cif_fob: log(new_cif_fob)}
sweep:
  column:
    cases:
      ols: {costs.fixed_effects: [], model.equilibrium: partial}
      bonus_vetus: {costs.estimator: bonus_vetus, model.equilibrium: approximate}
      bonus_vetus_gdp: {costs.estimator: bonus_vetus_gdp, model.equilibrium: approximate}
      nls: {costs.estimator: nls}
      krugman:
        model: {type: krugman, substitution_elasticity: {estimate: flow_ratios}, baseline: fitted}
  data.simulate.errors: [uncorrelated, correlated]
  seed: {start: 1, stop: 100, step: 1}
