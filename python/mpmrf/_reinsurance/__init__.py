"""The terms of reinsurance, and its prices."""
