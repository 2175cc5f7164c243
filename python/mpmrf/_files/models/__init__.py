"""Models and portfolios in files, as plain records. `storage` is the way in."""
