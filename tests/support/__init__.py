"""Data and checks that the tests of several subjects share."""
