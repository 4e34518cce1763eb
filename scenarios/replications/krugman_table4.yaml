# yaml-language-server: $schema=../../schemas/scenario.schema.json
# Tables 4a and 4b.
extends: krugman_table3.yaml
description: How well five methods recover the parameters and effects, with asymmetric costs.
data:
  simulate: {costs: asymmetric}
