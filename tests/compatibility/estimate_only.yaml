# The keys of a scenario without a model. Never change those that stand.
data: {dataset: example, year: 2020}
costs:
  covariates:
    distance: log(distance)
    border: exporter != importer
    agreement: {expression: agreement, coefficient: $effect}
  substitution_elasticity: 5
sweep:
  row: {table: {path: rows.csv, delimiter: ",", decimal: "."}}
