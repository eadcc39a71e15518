"""Thin commands over the rest of the package."""

from fieldkit.cli.app import main

__all__ = ["main"]
