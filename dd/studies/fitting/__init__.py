"""Fitting models to measured curves."""
