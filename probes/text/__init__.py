"""The one tolerant reader of users' text files: bytes to text, rows and numbers."""

from probes.text.encoding import decode

__all__ = ["decode"]
