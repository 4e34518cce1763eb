# yaml-language-server: $schema=../../schemas/scenario.schema.json
extends: translog_border_ces.yaml
description: No border between the US and Canada, under translog demand.
model: {type: translog, baseline: fitted, balanced: true, numeraire: {producer_price: Ala}}
uncertainty: null
sweep:
  model.zeros: [constrained, reservation_prices]
