"""Test RF lighting where it is installed, under ICES-005 Issue 1, section 4.4."""

__version__ = "1.0.0"

__all__ = ["__version__"]
