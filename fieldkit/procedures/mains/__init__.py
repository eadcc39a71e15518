"""The timed log. `log` runs a `stint` on each conductor, and a stint runs rounds."""
