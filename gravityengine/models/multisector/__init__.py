"""Caliendo and Parro (2015): sectors, input-output links and tariffs."""
