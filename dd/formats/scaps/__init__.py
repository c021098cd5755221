"""SCAPS-1D definition files."""
