"""What `boundary sweep` and `boundary plot` show, and answers that come from a file."""
