# Every key of the scenario format. Add new keys here, and never change those that stand.
version: 1
name: every_key
description: All keys, on simulated data.
extends: base.yaml
parameters: {rate: 0.1}
data:
  dataset: example
  year: 2020
  pairs:
    - path: rates.csv
      format: csv
      delimiter: ";"
      encoding: utf-8
      header_row: 2
      last_row: 5
      decimal: ","
      missing_values: [none]
      codes: iso2
      layout: long
      name: extra
      columns: {exporter: from, importer: to, year: year}
      where: year == 2020
      fill: 0
  convert_codes: iso3
  recode: {UK: GBR}
  exact_codes: false
  groups:
    NORTH: [CAN, MEX, USA]
    EAST: {members: [CHN, JPN, PRK], missing: ignore}
  keep: [NORTH, EAST, BRA]
  aggregate: {ROW: others}
  aggregate_columns: {distance: mean}
costs:
  estimator: ppml
  covariates:
    distance: {expression: log(distance), by: exporter in NORTH}
    border: exporter != importer
    contiguity: {expression: contiguity, coefficient: 0.4}
    duty: {tariff: tariff_rate}
  fixed_effects: [exporter, importer]
  years: [2020]
  where: value >= 0
  cluster: symmetric_pair
  weights: 1
  scale_by_gdp: false
model: {type: universal, trade_elasticity: 4, supply_elasticity: 1, deficits: additive, baseline: observed}
solver: {method: auto, max_iterations: 10000}
shocks:
  - {trade_cost: "1 + ${rate}", from: EAST, to: NORTH, both_ways: true, domestic: false}
  - {covariate: {border: 0.9}, between: NORTH, where: distance > 0}
  - {productivity: 1.02, region: BRA}
uncertainty: {bootstrap: 2, seed: 1, level: 0.9, method: parametric, standard_errors: {rate: 0.01}}
output: {flows: true, report: false, groups: [NORTH]}
sweep:
  kind:
    cases:
      universal:
        model.numeraire: {price_index: USA}
        shocks: [{partial_effect: $rate}, {supply: 1.01}, {deficit: 0.5}]
      armington:
        model:
          type: armington
          substitution_elasticity: 5
          equilibrium: full
          reference: USA
          capital_share: 0.2
          numeraire: {producer_price: USA}
        shocks: [{tariff: extra, to: USA}, {labor: 1.01}, {expenditure_ratio: 1.01, region: CAN}]
      krugman:
        model: {type: krugman, substitution_elasticity: 5, imbalances: corrected}
      translog:
        model: {type: translog, substitution: diewert_wales, rank: 1, zeros: constrained, balanced: true, starts: 1}
        costs: {estimator: mpec, fixed_effects: null, years: null}
        costs.covariates: {distance: {by: null, cost_coefficient: 0.2}, contiguity: null, duty: null}
        uncertainty: null
      multisector:
        data:
          dataset: example_sectors
          sector_groups: {heavy: [machinery, vehicles]}
          aggregate_sectors: {industry: heavy}
          keep: null
          aggregate: null
        costs.covariates: {contiguity: null, duty: {tariff: tariff}}
        costs.years: null
        model: {type: multisector, trade_elasticity: {estimate: known_cost, given: {farming: 7}}}
        shocks: [{tariff_change: $rate, to: USA, sectors: industry}]
