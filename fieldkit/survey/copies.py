"""Imported readings that already stand for another set-up, site or time (rule 12)."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldkit.model.evidence import Copy
from fieldkit.survey.batches import Selection
from fieldkit.survey.measurements import Layout, Reader
from fieldkit.survey.sites import read_sites

# With fewer, two measurements can agree by chance: a display's floor, or one rounded final.
_DISTINCT_LEVELS = 8


@dataclass(frozen=True)
class _Imported:
    number: int
    id: str
    site_id: str
    layout: Layout
    run: str
    round_time_us: int | None
    sha256: str

    def stands_with(self, original: "_Imported") -> bool:
        """One import labels its own rows; and a second may only say more of the same reading."""
        claims = {
            (one.site_id, one.layout.context.setup, one.layout.context.ambient)
            for one in (self, original)
        }
        times_us = {self.round_time_us, original.round_time_us} - {None}
        return self.run == original.run or (len(claims) == 1 and len(times_us) < 2)


def find_copies(reader: Reader, site_id: str, selection: Selection) -> tuple[Copy, ...]:
    """Those of one site. The first that was stored is the original, in any order of merging."""
    if all(layout.context.port for layout in selection.numbers):
        return ()
    names = {site.id: site.name for site in read_sites(reader.ledger)}
    copies = []
    for suspects in _alike_at_a_glance(reader):
        originals: dict[object, _Imported] = {}
        for one, readings in zip(suspects, _fingerprints(reader, suspects), strict=True):
            original = originals.setdefault(readings, one)
            if one.site_id == site_id and not one.stands_with(original):
                label = original.layout.context.label
                label += " with the lamps off" * original.layout.context.ambient
                label += f" at {names[original.site_id]}" * (original.site_id != site_id)
                same = one.layout.context.ambient == original.layout.context.ambient
                copies.append(Copy(one.id, one.layout.context.label, original.id, label, same))
    return tuple(copies)


def _alike_at_a_glance(reader: Reader) -> list[list[_Imported]]:
    """Standing imports whose levels end alike, so that few are read whole."""
    rows = reader.ledger.file.rows(
        "SELECT n, id, site, layout, substr(frequencies, -256), substr(levels, -256), run, "
        "round_time_us, json_extract(body, '$.source.sha256') AS sha256 FROM records "
        "WHERE kind = 'measurement' AND points AND sha256 IS NOT NULL "
        "ORDER BY stored_us, run, position"
    )
    void = reader.amendments.voids(None)
    groups: dict[tuple[bytes | None, bytes], list[_Imported]] = {}
    for number, id_, site_id, digest, spots_hz, ending, *origin in rows:
        if id_ not in void:
            mended = reader.amendments.mends.of(id_)
            layout = reader.mended(site_id, digest, mended)
            one = _Imported(number, id_, mended.values.get("site", site_id), layout, *origin)
            groups.setdefault((spots_hz, ending), []).append(one)
    return [group for group in groups.values() if len({one.run for one in group}) > 1]


def _fingerprints(reader: Reader, suspects: list[_Imported]) -> Iterator[object]:
    """Varied readings are known however they were saved. Others need the very same file."""
    file = reader.ledger.file
    blobs = file.blobs("records", "levels", [one.number for one in suspects])
    for one, blob in zip(suspects, blobs, strict=True):
        with file.decoding():
            varied = len(np.unique(np.frombuffer(blob, one.layout.dtype))) >= _DISTINCT_LEVELS
        yield hashlib.sha256(blob).digest(), None if varied else one.sha256
