"""Gravity regressions. They know no model."""
