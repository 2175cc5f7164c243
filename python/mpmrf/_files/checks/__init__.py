"""Signs that a table means something else. They warn or stop, and never change a reading."""
