# yaml-language-server: $schema=../../schemas/scenario.schema.json
description: NAFTA's tariff cuts from 1993 to 2005, as in Caliendo and Parro (2015).
data:
  dataset: cp2015
  groups: {NAFTA: [Canada, Mexico, USA]}
model: {type: multisector, deficits: zero}
shocks:
  - {tariff: tariff_nafta_2005, between: NAFTA}
