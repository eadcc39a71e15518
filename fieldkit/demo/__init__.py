"""A whole survey of three invented sites, through the real drivers and procedures."""
