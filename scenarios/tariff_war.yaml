# yaml-language-server: $schema=../schemas/scenario.schema.json
description: The US raises its tariffs by partner, and each partner answers in kind. Simulated data.
data:
  dataset: example_sectors
  pairs:
    - path: tariff_war_rates.csv
model: {type: multisector}
shocks:
  - {tariff_change: extra_rate, to: USA}
  - {tariff_change: reverse(extra_rate), from: USA}
