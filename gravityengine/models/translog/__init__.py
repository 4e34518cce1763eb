"""Translog gravity: every pair has its own elasticity, and flows can start and stop."""
