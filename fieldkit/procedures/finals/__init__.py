"""Finals, for the log and the sweep alike. Start at `settling.take_finals`."""
