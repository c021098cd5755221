"""The drift–diffusion solver."""
