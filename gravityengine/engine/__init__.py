"""Compiles a scenario to cases and runs them."""
