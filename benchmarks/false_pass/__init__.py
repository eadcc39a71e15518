"""Random sites with known truth, surveyed by the real procedures and drivers."""
