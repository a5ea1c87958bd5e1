"""Markov chains in the space of discrete SIR outbreaks, for the tails of their size and peak."""
