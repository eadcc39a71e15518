"""Values to and from the JSON that the file holds.

A field's name is its key, so renaming a field changes the format; a test holds the keys still.
"""

from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np

from calibration import Chain, Interpolation, Kind, Table, Transducer
from fieldkit.model.measurement import Antenna, Conductor, Context, Height, Location, Setup
from fieldkit.model.site import Position, Site
from probes.trace import Channel, Detector, Identity, Spacing, TraceMode
from probes.units import Unit

Json = dict[str, Any]

_NOT_OF_A_TRANSDUCER = ("again", "kept_beside")


def _without_id(value: object) -> Json:
    return {key: field for key, field in vars(value).items() if key != "id"}


def encode_site(site: Site) -> Json:
    body = _without_id(site) | {"statements": dict(site.statements)}
    body["checklist"] = dict(site.checklist)
    del body["station_m"], body["at_boundary"]
    return body


def decode_site(body: Json, site_id: str) -> Site:
    decoded: Json = {
        "position": _position(body["position"]),
        "conductors": tuple(body["conductors"]),
        "boundary": tuple(tuple(Position(*corner) for corner in ring) for ring in body["boundary"]),
        "conditions": tuple(body["conditions"]),
        "outline": tuple(Position(*corner) for corner in body.get("outline", ())),
    }
    return Site(**body | decoded, id=site_id)


def encode_transducer(transducer: Transducer) -> Json:
    due = transducer.due.isoformat() if transducer.due else None
    return _without_id(transducer) | {"table": vars(transducer.table), "due": due}


def decode_transducer(body: Json, transducer_id: str) -> Transducer:
    table = body["table"]
    decoded: Json = {
        "kind": Kind(body["kind"]),
        "table": Table(
            np.array(table["frequencies_hz"], dtype=float),
            np.array(table["values_db"], dtype=float),
            Interpolation(table["interpolation"]),
        ),
        "due": date.fromisoformat(body["due"]) if body["due"] else None,
    }
    fields = {key: value for key, value in body.items() if key not in _NOT_OF_A_TRANSDUCER}
    return Transducer(**fields | decoded, id=transducer_id)


def encode_context(context: Context, chain_digests: list[str]) -> Json:
    body = vars(context) | {
        "setup": vars(context.setup),
        "chain": chain_digests,
        "instrument": asdict(context.instrument) if context.instrument else None,
        "location": vars(context.location) if context.location else None,
    }
    if not context.close_in:  # as format 1 spelt it, so that a repeated import finds its twin
        del body["close_in"]
    return body


def decode_context(body: Json, chain: Chain) -> Context:
    location = body["location"]
    decoded: Json = {
        "setup": _setup(body["setup"]),
        "chain": chain,
        "scanned_hz": tuple(map(tuple, body["scanned_hz"])),
        "instrument": body["instrument"] and Identity(**body["instrument"]),
        "location": location
        and Location(**location | {"position": _position(location["position"])}),
    }
    return Context(**body | decoded)


def decode_channel(body: Json) -> Channel:
    decoded: Json = {
        "unit": body["unit"] and Unit(body["unit"]),
        "detector": body["detector"] and Detector(body["detector"]),
        "mode": TraceMode(body["mode"]),
        "spacing": Spacing(body["spacing"]),
    }
    return Channel(**body | decoded)


def _setup(body: Json) -> Setup:
    if "bearing_deg" in body:
        height: Json = {"height": Height(*body["height"])}
        return Antenna(**body | height)
    return Conductor(**body)


def _position(pair: list[float] | None) -> Position | None:
    return Position(*pair) if pair else None
