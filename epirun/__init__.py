"""Stochastic epidemics on networks."""

__version__ = "0.1.0"
