"""Lists of events, from a table's columns to the numbered rows that the core fits."""
