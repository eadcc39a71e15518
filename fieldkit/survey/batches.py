"""A site's measurements, streamed to the judge as arrays with no work for each row in Python."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fieldkit.model.evidence import Batch, Selector
from fieldkit.survey.measurements import FREQUENCY_DTYPE, Layout, Reader
from fieldkit.survey.mends import UNMENDED, Mended
from probes.trace import Floats

_SWEEP_BYTES_A_BATCH = 2 << 20
_SPOTS_A_BATCH = 20_000


class Selection:
    """The measurements of a site that stand at one moment.

    Rows are never changed, so their numbers are a snapshot that holds no lock against a logger.
    """

    def __init__(self, reader: Reader, site_id: str, *, void_too: bool = False) -> None:
        self._reader = reader
        self._file = reader.ledger.file
        void = {} if void_too else reader.amendments.voids(site_id)
        amended = reader.amendments.mends.targets
        # The index gives each layout's rows by time and id, an order that no merge changes.
        groups = self._file.rows(
            "SELECT layout, json_group_array(n) FROM records "
            "WHERE kind = 'measurement' AND site = ? "
            "AND id NOT IN (SELECT value FROM json_each(?)) GROUP BY layout ORDER BY layout",
            [site_id, json.dumps([*void, *amended])],
        )
        self.numbers: dict[Layout, list[int]] = {
            reader.mended(site_id, digest, UNMENDED): json.loads(numbers)
            for digest, numbers in groups
        }
        self.mended: dict[Mended, list[str]] = {}  # the ids of those that were amended alike
        for id_, mended in amended.items():
            if id_ not in void and mended.values.get("site", site_id) == site_id:
                self.mended.setdefault(mended, []).append(id_)
        for mended, ids in list(self.mended.items()):
            rows = self._file.rows(
                "SELECT site, layout, n FROM json_each(?) CROSS JOIN records ON records.id = value "
                "WHERE kind = 'measurement' AND (? OR site = ?) "
                "ORDER BY layout, round_time_us, time_us, records.id",
                [json.dumps(ids), "site" in mended.values, site_id],
            )
            for stored_site, digest, n in rows:
                self.numbers.setdefault(reader.mended(stored_site, digest, mended), []).append(n)
            if not rows:
                del self.mended[mended]

    def oldest_first(self) -> list[int]:
        rows = self._file.rows(
            "SELECT n FROM json_each(?) CROSS JOIN records ON n = value "
            "ORDER BY time_us, run, position",
            [json.dumps([n for numbers in self.numbers.values() for n in numbers])],
        )
        return [n for (n,) in rows]

    def last_round(self, wanted: Selector) -> int:
        chosen = (ns for one, ns in self.numbers.items() if wanted(one.context, one.channels))
        last = self._file.value(
            "SELECT max(round) FROM json_each(?) CROSS JOIN records ON n = value",
            [json.dumps([n for numbers in chosen for n in numbers])],
        )
        return int(last or 0)

    def batches(self, wanted: Selector) -> Iterator[Batch]:
        for layout, numbers in self.numbers.items():
            if not wanted(layout.context, layout.channels):
                continue
            if layout.axis:
                yield from self._sweeps(layout, self._reader.axis(layout.axis), numbers)
            else:
                for start in range(0, len(numbers), _SPOTS_A_BATCH):
                    yield self._spots(layout, numbers[start : start + _SPOTS_A_BATCH])

    def _sweeps(self, layout: Layout, axis_hz: Floats, numbers: list[int]) -> Iterator[Batch]:
        shape = (len(layout.channels), len(axis_hz))
        sweep_bytes = shape[0] * shape[1] * np.dtype(layout.dtype).itemsize
        count = max(_SWEEP_BYTES_A_BATCH // max(sweep_bytes, 1), 1)
        for start in range(0, len(numbers), count):
            some = numbers[start : start + count]
            with self._file.snapshot(), self._file.decoding():
                ids, times, rounds = self._columns(some)
                levels_db = np.empty((len(some), *shape), layout.dtype)
                for row, blob in enumerate(self._file.blobs("records", "levels", some)):
                    levels_db[row] = np.frombuffer(blob, layout.dtype).reshape(shape)
                batch = _batch(layout, ids, _seconds(times), _seconds(rounds), axis_hz, levels_db)
            yield batch

    def _spots(self, layout: Layout, numbers: list[int]) -> Batch:
        ids, times, rounds, points, axes, blobs = self._columns(
            numbers, "points", "frequencies", "levels"
        )
        with self._file.decoding():
            counts = np.array(points)
            times_s, round_times_s = _seconds(times), _seconds(rounds)
            frequencies_hz = _joined(axes, FREQUENCY_DTYPE).reshape(counts.sum())
            levels_db = _joined(blobs, layout.dtype).reshape(counts.sum(), len(layout.channels))
            if (counts != 1).any():
                # An attested scan that found nothing becomes one row of NaN.
                empty = np.cumsum(counts)[counts == 0]
                frequencies_hz = np.insert(frequencies_hz, empty, np.nan)
                levels_db = np.insert(levels_db, empty, np.nan, axis=0)
                owner = np.repeat(np.arange(len(ids)), np.maximum(counts, 1))
                ids = np.array(ids, dtype=object)[owner].tolist()
                times_s, round_times_s = times_s[owner], round_times_s[owner]
        return _batch(layout, ids, times_s, round_times_s, frequencies_hz, levels_db)

    def _columns(self, numbers: list[int], *more: str) -> list[Any]:
        columns = ", ".join(["records.id", "time_us", "round_time_us", *more])
        rows = self._file.rows(
            f"SELECT {columns} FROM json_each(?) CROSS JOIN records ON n = value",
            [json.dumps(numbers)],
        )
        if len(rows) != len(numbers):
            raise self._file.damaged("a measurement is gone")
        return list(zip(*rows, strict=True))


def _batch(layout: Layout, ids: Sequence[str], *arrays: Floats) -> Batch:
    times_s, round_times_s, frequencies_hz, levels_db = arrays
    return Batch(
        layout.context,
        layout.channels,
        ids,
        times_s,
        round_times_s,
        frequencies_hz,
        levels_db,
        layout.cautions,
    )


def _joined(blobs: Sequence[bytes], dtype: str) -> Floats:
    return np.frombuffer(bytearray().join(blobs), dtype)


def _seconds(times_us: Sequence[int | None]) -> Floats:
    return np.array(times_us, dtype=np.float64) / 1e6
