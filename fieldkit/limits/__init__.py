"""Limit sets as data files, and their lookup."""

from fieldkit.limits.files import DEFAULT_LIMITS, built_in_names, load_limit_set, parse_limit_set
from fieldkit.limits.lines import LimitLine, Limits, LimitSet, Segment

__all__ = [
    "DEFAULT_LIMITS",
    "LimitLine",
    "LimitSet",
    "Limits",
    "Segment",
    "built_in_names",
    "load_limit_set",
    "parse_limit_set",
]
