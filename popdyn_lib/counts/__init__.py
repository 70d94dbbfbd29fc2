"""A series of counts, the bundled data, and reading files."""
