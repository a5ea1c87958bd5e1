"""Generators and placement, all on one CSR network."""
