"""YAML to a validated Scenario, with line numbers."""
