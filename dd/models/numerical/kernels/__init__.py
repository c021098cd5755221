"""The compiled inner loops. docs/drift-diffusion.md derives what they compute."""
