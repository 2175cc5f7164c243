"""Tables of events, which recur as they are."""
