description: Replaced by every_key.yaml.
solver: {tolerance: 1e-11}
