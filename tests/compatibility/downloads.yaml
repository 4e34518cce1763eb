# Keys that need a download. This scenario is only loaded.
data:
  flows:
    url: https://example.org/baci.csv
    sha256: "0000000000000000000000000000000000000000000000000000000000000000"
    preset: baci
costs: {}
