"""Users' tables. A file or a frame becomes a `Grid`, that a `Table`, and that its meaning.

`formats` makes the grid, and `survey` leaves out the rows that are no data. `profile` finds the
facts about each column, from its `values` and the `words` of its header. `assign` then gives the
columns the roles of `schemas`, or raises one of the `questions`. `counts`, `losses` and `events`
each build one kind of result, and `checks` look for other meanings.
"""
