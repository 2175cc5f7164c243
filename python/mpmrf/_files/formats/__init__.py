"""From a file's bytes to a `Grid` of cells, and from rows to bytes."""
