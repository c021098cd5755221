"""Measurements of speed, robustness and agreement with published results. Run each with python -m."""
