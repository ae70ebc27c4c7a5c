"""Simulation of a network, with confidence intervals."""
