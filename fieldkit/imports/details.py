"""The details of a report, as typed."""

from collections.abc import Mapping, Sequence
from typing import Any

from fieldkit.model.details import Detail, DetailValue
from probes.errors import InputError
from probes.units import parse_number

_LARGEST_UNCERTAINTY_DB = 20.0


def typed_details(
    known: Sequence[Detail], arguments: Mapping[str, Any]
) -> dict[str, DetailValue | None]:
    """A command names its parameters by the details' keys. An empty value removes one."""
    return {
        detail.key: _value(detail, text.strip()) if text.strip() else None
        for detail in known
        if (text := arguments[detail.key]) is not None
    }


def _value(detail: Detail, text: str) -> DetailValue:
    if detail.key.endswith("_db"):
        figure = text.casefold().removeprefix("±").removeprefix("+/-").removesuffix("db")
        value_db = parse_number(figure.strip(), "number of decibels")
        if not 0 < value_db <= _LARGEST_UNCERTAINTY_DB:
            raise InputError(
                f"{detail.option} is {text}; give over 0 and up to {_LARGEST_UNCERTAINTY_DB:g} dB"
            )
        return value_db
    if detail.key == "luminaires":
        if not (text.isdecimal() and len(text) <= 6 and int(text)):
            raise InputError(f"{detail.option} is {text!r}; give how many there are, such as 48")
        return int(text)
    return text
