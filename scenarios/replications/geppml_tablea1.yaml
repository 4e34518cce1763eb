# yaml-language-server: $schema=../../schemas/scenario.schema.json
extends: geppml_table3.yaml
description: No border between the US and Canada, from the fitted baseline.
model: {baseline: fitted}
