"""The expression language: parsed and interpreted, never executed."""
