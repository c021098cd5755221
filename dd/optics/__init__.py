"""Spectrum, absorption and generation, shared by every model."""
