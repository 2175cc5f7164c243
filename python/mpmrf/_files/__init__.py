"""Users' files. Bytes become a `Grid` of cells, the grid a `Table`, and the table its meaning.

The files here serve every kind of table. `formats` makes the grid, and `counts`, `losses`, `events`
and `models` each give one kind its meaning.
"""
