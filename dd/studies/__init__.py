"""Comparisons, sweeps, optimisation and fits."""
