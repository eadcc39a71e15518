"""Limit sets as data files, and their lookup."""

from fieldkit.limits.files import DEFAULT_LIMITS, built_in_names, load_limit_set, parse_limit_set
from fieldkit.limits.lines import LimitLine, Limits, LimitSet, Segment
from fieldkit.limits.method import Method

__all__ = [
    "DEFAULT_LIMITS",
    "LimitLine",
    "LimitSet",
    "Limits",
    "Method",
    "Segment",
    "built_in_names",
    "load_limit_set",
    "parse_limit_set",
]
