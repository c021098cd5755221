"""The explorer in the browser, a client of the public API."""
