"""The compiled core: converts, releases the GIL, calls C++ and returns."""
