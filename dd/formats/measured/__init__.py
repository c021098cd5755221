"""The steps of reading a measured J–V file."""
