# yaml-language-server: $schema=../../schemas/scenario.schema.json
extends: geppml_table1.yaml
description: No international borders, from the observed baseline.
model: {baseline: observed}
