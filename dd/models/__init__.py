"""The models. Everything above this package knows them through `registry` alone."""
