"""Readings that were not taken live: instruments' files, typed readings and field sheets."""
