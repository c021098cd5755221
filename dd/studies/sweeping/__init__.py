"""Many cells from one device."""
