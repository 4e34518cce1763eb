# yaml-language-server: $schema=../../schemas/scenario.schema.json
extends: translog_barriers.yaml
description: China's distances to all its partners are a hundred times as long.
shocks:
  - {covariate: {distance: LN_DIST + log(100)}, from: CHN, both_ways: true}
sweep: null
