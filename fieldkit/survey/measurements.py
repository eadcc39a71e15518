"""A measurement as one row, with what it shares with other rows stored once as parts."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calibration import Chain, Transducer
from fieldkit.model.evidence import is_sweep
from fieldkit.model.measurement import Context, Measurement, Source
from fieldkit.survey.amendments import Amendments, amended
from fieldkit.survey.codec import Json, decode_channel, decode_context, encode_context
from fieldkit.survey.ledger import (
    Ledger,
    RecordKind,
    Row,
    from_microseconds,
    to_json,
    to_microseconds,
)
from fieldkit.survey.mends import Mended
from fieldkit.survey.transducers import Catalogue
from probes.trace import Acquisition, Channel, Floats, Trace

FREQUENCY_DTYPE = "<f8"
Put = Callable[[str | bytes], str]  # gives the digest of a part, and may store it


class Writer:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._tables: dict[Transducer, str] = {}  # a log encodes its chain once

    def add(self, site_id: str, measurement: Measurement) -> str:
        columns = self.columns(measurement, self._ledger.put_part)
        source = measurement.source
        body = {
            "settings": {k: _storable(v) for k, v in measurement.acquisition.settings.items()},
            "supply_v": _storable(measurement.supply_v),
            "source": vars(source) if source else None,
        }
        time = measurement.time
        return self._ledger.append(RecordKind.MEASUREMENT, site_id, body, time, **columns)

    def columns(self, measurement: Measurement, put: Put) -> Json:
        traces, context = measurement.acquisition.traces, measurement.context
        channels = tuple(trace.channel for trace in traces)
        frequencies_hz, levels_db = _arrays(traces)
        axis = frequencies_hz.tobytes()
        layout = Layout(
            context,
            channels,
            measurement.acquisition.cautions,
            levels_db.dtype.str,
            put(axis) if is_sweep(channels) else None,
        )
        return {
            "round_time_us": measurement.round_time and to_microseconds(measurement.round_time),
            "round": None if measurement.round is None else int(measurement.round),
            "layout": self.layout(layout, put),
            "points": len(frequencies_hz),
            "frequencies": None if is_sweep(channels) else axis,
            "levels": (levels_db if is_sweep(channels) else levels_db.T).tobytes(),
        }

    def layout(self, layout: "Layout", put: Put) -> str:
        """Its digest."""
        chain = [put(self._table(part)) for part in layout.context.chain.transducers]
        body = {
            "context": put(to_json(encode_context(layout.context, chain))),
            "channels": [vars(channel) for channel in layout.channels],
            "cautions": layout.cautions,
            "dtype": layout.dtype,
            "axis": layout.axis,
        }
        return put(to_json(body))

    def _table(self, transducer: Transducer) -> str:
        if transducer not in self._tables:
            self._tables[transducer] = Catalogue(self._ledger).content(transducer)
        return self._tables[transducer]


def _arrays(traces: tuple[Trace, ...]) -> tuple[Floats, Floats]:
    frequencies_hz = np.asarray(traces[0].frequencies_hz, dtype=FREQUENCY_DTYPE)
    for trace in traces:
        same_axis = np.array_equal(trace.frequencies_hz, frequencies_hz)
        if not same_axis or trace.levels_db.shape != frequencies_hz.shape:
            raise ValueError("the traces of one acquisition need one level at each frequency")
    levels_db = np.stack([trace.levels_db for trace in traces])
    return frequencies_hz, levels_db.astype("<f4" if levels_db.dtype == np.float32 else "<f8")


def _ends(frequencies_hz: Floats) -> tuple[float, float] | None:
    return (float(frequencies_hz[0]), float(frequencies_hz[-1])) if len(frequencies_hz) else None


def _storable(value: Any) -> Any:
    """JSON has no NaN, and an odd setting must not cost the reading."""
    return None if isinstance(value, float | np.floating) and not math.isfinite(value) else value


@dataclass(frozen=True, eq=False)
class Layout:
    """All that like measurements have in common."""

    context: Context
    channels: tuple[Channel, ...]
    cautions: tuple[str, ...]
    dtype: str
    axis: str | None  # the digest of a sweep's frequencies
    stored_as: tuple[str, str] | None = None  # if it was mended: the site and digest in its rows


class Reader:
    """Decodes each distinct part once, so like measurements share the same objects."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.catalogue = Catalogue(ledger)
        self.amendments = Amendments(ledger)
        self._mended: dict[tuple[str, str, Mended], Layout] = {}
        self._layouts: dict[str, Layout] = {}
        self._ranges_hz: dict[str, tuple[float, float] | None] = {}
        self._contexts: dict[str, Context] = {}
        self._channels: dict[str, tuple[Channel, ...]] = {}

    def mended(self, site_id: str, digest: str, mended: Mended) -> Layout:
        """The layout as it now stands, of rows that were stored with this site and digest."""
        key = (site_id, digest, mended)
        if key not in self._mended:
            layout = self.layout(digest)
            context = self.amendments.followed(layout.context, site_id, mended)
            if mended.values:
                context = amended(context, mended.values, self._chain)
            if mended.values or context != layout.context:
                layout = replace(layout, context=context, stored_as=(site_id, digest))
            self._mended[key] = layout
        return self._mended[key]

    def layout(self, digest: str) -> Layout:
        """As it was stored, but with its tables corrected."""
        if digest not in self._layouts:
            with self.ledger.file.decoding():
                body = json.loads(self.ledger.part(digest))
                key = str(body["channels"])
                if key not in self._channels:
                    self._channels[key] = tuple(map(decode_channel, body["channels"]))
                self._layouts[digest] = Layout(
                    self._context(body["context"]),
                    self._channels[key],
                    tuple(body["cautions"]),
                    body["dtype"],
                    body["axis"],
                )
        return self._layouts[digest]

    def axis(self, digest: str) -> Floats:
        return np.frombuffer(self.ledger.part(digest), FREQUENCY_DTYPE)

    def range_hz(self, layout: Layout, spots: bytes) -> tuple[float, float] | None:
        if not layout.axis:
            return _ends(np.frombuffer(spots, FREQUENCY_DTYPE))
        if layout.axis not in self._ranges_hz:
            self._ranges_hz[layout.axis] = _ends(self.axis(layout.axis))
        return self._ranges_hz[layout.axis]

    def measurement(self, row: Row) -> Measurement:
        layout = self.mended(row.site or "", row.layout or "", self.amendments.mends.of(row.id))
        with self.ledger.file.decoding():
            body = json.loads(row.body)
            levels_db = np.frombuffer(bytearray(row.levels or b""), layout.dtype)
            if layout.axis:
                frequencies_hz = self.axis(layout.axis)
                levels_db = levels_db.reshape(len(layout.channels), len(frequencies_hz))
            else:
                frequencies_hz = np.frombuffer(row.frequencies or b"", FREQUENCY_DTYPE)
                levels_db = levels_db.reshape(len(frequencies_hz), len(layout.channels)).T
            traces = tuple(
                Trace(frequencies_hz, levels, channel)
                for levels, channel in zip(levels_db, layout.channels, strict=True)
            )
            return Measurement(
                layout.context,
                Acquisition(traces, body["settings"], layout.cautions),
                from_microseconds(row.time_us),
                None if row.round_time_us is None else from_microseconds(row.round_time_us),
                row.round,
                body["supply_v"],
                body["source"] and Source(**body["source"]),
                row.id,
            )

    def _context(self, digest: str) -> Context:
        if digest not in self._contexts:
            body = json.loads(self.ledger.part(digest))
            self._contexts[digest] = decode_context(body, self._chain(body["chain"]))
        return self._contexts[digest]

    def _chain(self, digests: list[str]) -> Chain:
        return Chain(tuple(map(self.catalogue.load, digests)))
