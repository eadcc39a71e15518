"""Faults of the survey file, and the exit statuses that scripts rely on."""

from enum import IntEnum


class StorageError(Exception):
    """The survey file could not be read or written. The message names the cause and the fix."""


class ExitStatus(IntEnum):
    DONE = 0
    FAIL = 1
    BAD_INPUT = 2
    INCOMPLETE = 3
    FAULT = 4

    @classmethod
    def of_verdict(cls, verdict: str) -> "ExitStatus":
        return {"pass": cls.DONE, "fail": cls.FAIL, "incomplete": cls.INCOMPLETE}[verdict]
