"""Tables of counts by period and site, in any layout. `count_table` is the way in."""
