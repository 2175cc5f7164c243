"""Users' files. Bytes become a `Grid` of cells, the grid a `Table`, and the table its meaning."""
