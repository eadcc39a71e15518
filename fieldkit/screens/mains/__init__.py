"""What `mains log` and `mains stats` show."""
