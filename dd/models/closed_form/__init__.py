"""Closed-form solutions of the continuity equations."""
