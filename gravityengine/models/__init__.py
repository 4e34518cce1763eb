"""The economics: arrays in, arrays out."""
