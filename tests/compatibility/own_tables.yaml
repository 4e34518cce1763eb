# The keys of users' own tables, and of the other sweeps. Never change those that stand.
data:
  flows:
    path: world.xlsx
    sheet: flows
    columns: {exporter: o, importer: d, value: v, year: t, sector: s, tariff: duty}
    missing: zero
    valuation: gross
    domestic: output_minus_exports
    sum: true
  regions:
    path: world.xlsx
    sheet: regions
    columns: {region: r, sector: s, name: n, gdp: y, labor: l, output: q}
  intermediate_use: {path: world.xlsx, sheet: inputs, columns: {input: good}, missing: error}
  value_added: {path: world.xlsx, sheet: value added}
  final_use: {path: world.xlsx, sheet: final use}
  sectors: {path: world.xlsx, sheet: sectors, columns: {trade_elasticity: theta}}
  keep: {largest: 3}
model: {type: multisector}
shocks:
  - {tariff: $rate, to: $who}
  - {partial_effect: $effect}
sweep:
  rate: {start: 0.1, stop: 0.2, count: 2}
  who: {each: region}
  model.deficits: {values: [zero]}
  row: {table: rows.csv}
output: {flows: false, report: false}
