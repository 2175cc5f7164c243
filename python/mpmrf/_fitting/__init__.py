"""From a table of counts to a model, with the evidence on how far to trust it."""
