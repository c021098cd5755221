"""Device files: schema, units, paths and loading."""
