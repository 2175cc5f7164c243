"""Trees with labelled vertices, and the forms in which users give them and their parameters."""
