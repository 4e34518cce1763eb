# yaml-language-server: $schema=../schemas/scenario.schema.json
description: What agreements and tariffs do to trade, in a simulated panel.
data: {dataset: example}
costs:
  years: all
  covariates:
    agreement: agreement
    duty: {tariff: tariff_rate}
    globalisation: {expression: exporter != importer, by: year}
  fixed_effects: [exporter_year, importer_year, pair]
  cluster: symmetric_pair
