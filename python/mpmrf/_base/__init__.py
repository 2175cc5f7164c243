"""What every layer uses: errors, options, users' arrays and labels, and text for people."""
