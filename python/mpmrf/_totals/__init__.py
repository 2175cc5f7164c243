"""The loss of a period: its law, its risk measures and its largest occurrence."""
