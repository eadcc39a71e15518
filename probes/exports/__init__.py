"""Files that instruments save: one module a family, over the one tolerant text reader."""

from probes.exports.export import Export, FileTrace
from probes.exports.reader import parse_export, read_export

__all__ = ["Export", "FileTrace", "parse_export", "read_export"]
