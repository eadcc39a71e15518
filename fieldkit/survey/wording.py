"""A mended value in a few words."""

from collections.abc import Iterator, Mapping
from typing import Any

from fieldkit.limits import parse_limit_set
from fieldkit.model.measurement import Height
from fieldkit.survey.codec import Json, decode_transducer
from fieldkit.survey.ledger import digest_of, short_id
from fieldkit.survey.mends import Edit
from fieldkit.survey.transducers import Catalogue
from probes.units import format_frequency_range

FIELD_NAMES = {
    "site": "site",
    "conductor": "conductor",
    "chain": "chain",
    "condition": "condition",
    "polarization": "polarization",
    "height": "height",
    "distance_m": "distance",
    "bearing_deg": "bearing",
    "ambient": "lamps",
    "kind": "kind",
    "table": "table",
    "serial": "serial number",
    "due": "due date",
    "uncertainty_db": "uncertainty",
    "model": "model",
    "class": "class",
    "limits": "limits",
    "position": "position",
    "outline": "outline",
    "boundary": "boundary",
    "laboratory_m": "laboratory distance",
}
_FORMS = {
    "distance_m": "{:g} m",
    "laboratory_m": "{:g} m",
    "bearing_deg": "{:g}°",
    "uncertainty_db": "{:g} dB",
    "position": "{0[0]:.6f},{0[1]:.6f}",
}


class Wording:
    def __init__(self, catalogue: Catalogue, site_names: Mapping[str, str]) -> None:
        self._catalogue = catalogue
        self._site_names = site_names

    def changes(self, edit: Edit) -> Iterator[tuple[str, str, str]]:
        """What changed, with its value before and after."""
        name = self._catalogue.name_of(edit.of[0])
        whose = f" of {name}" if name else ""
        if "kept_beside" in edit.after:
            table = _table(edit.before)
            yield f"table{whose}", table, f"{table}, confirmed as right"
            return
        for key, what in FIELD_NAMES.items():
            if key not in edit.after or (key == "kind" and edit.before[key] == edit.after[key]):
                continue
            before, after = (self._value(key, body) for body in (edit.before, edit.after))
            if before == after:  # they differ in something that so few words leave out
                before, after = (self._marked(key, body) for body in (edit.before, edit.after))
            yield what + whose, before, after

    def summary(self, edits: list[Edit]) -> str:
        said = (change for edit in edits for change in self.changes(edit))
        return ", ".join(f"{what} from {old} to {new}" for what, old, new in dict.fromkeys(said))

    def _marked(self, key: str, body: Json) -> str:
        value = body.get(key)
        marks = map(short_id, value) if key == "chain" and value else [digest_of(str(value))[:6]]
        return f"{self._value(key, body)} [{','.join(marks)}]"

    def _value(self, key: str, body: Json) -> str:
        value: Any = body.get(key)
        if value is None or value == []:
            return "none"
        match key:
            case "site":
                return self._site_names[value]
            case "chain":
                return ",".join(self._catalogue.load(digest).name for digest in value)
            case "ambient":
                return "off" if value else "on"
            case "height":
                return f"{Height(*value)} m"
            case "table":
                return _table(body)
            case "limits":
                return parse_limit_set(value).name
            case "outline" | "boundary":
                ring = value[0] if key == "boundary" else value
                return f"{len(set(map(tuple, ring)))} corners"
            case _:
                return _FORMS.get(key, "{}").format(value)


def _table(body: Json) -> str:
    """What it adds to a reading, and where."""
    part = decode_transducer({"name": "", "due": None} | body, "")
    factors_db = part.factor_db(part.table.frequencies_hz)
    spread = "..".join(dict.fromkeys(f"{db:+.4g}" for db in (factors_db.min(), factors_db.max())))
    source = f", {part.source_name}" if part.source_name else ""
    return f"{spread} dB ({format_frequency_range(*part.table.range_hz)}{source})"
