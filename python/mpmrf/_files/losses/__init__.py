"""Tables of observed losses. `loss_table` is the way in."""
