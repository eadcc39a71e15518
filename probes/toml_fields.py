"""Checked values from the TOML files that users write: scenes and instrument profiles."""

import math
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from probes.errors import InputError
from probes.text import decode
from probes.units import parse_duration, parse_frequency

_MAX_BYTES = 1_000_000
_Value = TypeVar("_Value")


class Fields:
    """One TOML table. A key with no default is required, and `finish` refuses unread keys."""

    def __init__(self, table: Any, where: str) -> None:
        if not isinstance(table, dict):
            raise InputError(f"{where} must be a table of `key = value` pairs")
        self.where = where
        self._table: dict[str, Any] = table
        self._known: set[str] = set()

    @classmethod
    def read(cls, path: Path) -> "Fields":
        try:
            with path.open("rb") as file:
                data = file.read(_MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read {path} ({error.strerror}); check the name") from error
        if len(data) > _MAX_BYTES:
            raise InputError(f"{path} is over 1 MB; give a short TOML file")
        text = decode(data).replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
        if not text.strip():
            raise InputError(f"{path} is empty; save it again")
        try:
            return cls(tomllib.loads(text), str(path))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not valid TOML: {error}; correct that line") from error

    def __contains__(self, key: str) -> bool:
        self._known.add(key)
        return key in self._table

    def names(self) -> list[str]:
        return list(self._table)

    def value(self, key: str, default: Any = None) -> Any:
        if key not in self and default is None:
            raise InputError(f"{self.where} has no `{key}`; add it")
        return self._table.get(key, default)

    def refuse(self, key: str, wanted: str) -> InputError:
        return InputError(f"{self.where}: `{key}` is {self._table.get(key)!r}; it must be {wanted}")

    def text(self, key: str, default: str | None = None) -> str:
        value = self.value(key, default)
        if not isinstance(value, str) or (default is None and not value):
            raise self.refuse(key, "text in quotes")
        return value

    def texts(self, key: str) -> tuple[str, ...]:
        values = self.value(key, [])
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise self.refuse(key, 'a list of texts, such as ["A", "B"]')
        return tuple(values)

    def choice(self, key: str, choices: Sequence[str], default: str | None = None) -> str:
        wanted = str(self.value(key, default)).casefold().replace("μ", "u")
        for choice in choices:
            if choice.casefold() == wanted:
                return choice
        raise self.refuse(key, "one of " + ", ".join(choices))

    def flag(self, key: str, default: bool = False) -> bool:
        value = self.value(key, default)
        if not isinstance(value, bool):
            raise self.refuse(key, "true or false")
        return value

    def number(
        self, key: str, default: float | None = None, low: float = -200, high: float = 200
    ) -> float:
        value = self.value(key, default)
        if isinstance(value, bool) or not isinstance(value, int | float):
            value = math.nan
        if not low <= value <= high:
            raise self.refuse(key, f"a number from {low:.10g} to {high:.10g}, with no quotes")
        return float(value)

    def parsed(self, key: str, parse: Callable[[str], _Value], default: str | None) -> _Value:
        text = str(self.value(key, default))
        try:
            return parse(text)
        except InputError as error:
            raise InputError(f"{self.where}: `{key}`: {error}") from error

    def frequency_hz(self, key: str, default: str | None = None) -> float:
        frequency_hz = self.parsed(key, parse_frequency, default)
        if default is None and frequency_hz <= 0:
            raise self.refuse(key, "above 0 Hz")
        return frequency_hz

    def duration_s(self, key: str, default: str = "0s") -> float:
        return self.parsed(key, parse_duration, default)

    def table(self, key: str) -> "Fields":
        return Fields(self.value(key, {}), f"{self.where}, {key}")

    def tables(self, key: str) -> list["Fields"]:
        tables = self.value(key, [])
        if not isinstance(tables, list):
            raise self.refuse(key, f"written as [[{key}]]")
        return [Fields(table, f"{self.where}, {key} {n}") for n, table in enumerate(tables, 1)]

    def finish(self) -> None:
        for key in self._table:
            if key not in self._known:
                known = ", ".join(sorted(self._known))
                raise InputError(f"{self.where} has an unknown key `{key}`; use {known}")
