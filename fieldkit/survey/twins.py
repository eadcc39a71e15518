"""Whether a measurement is already stored, as it was entered or as it has since been mended."""

from fieldkit.model.measurement import Measurement
from fieldkit.survey.batches import Selection
from fieldkit.survey.ledger import Ledger, digest_of
from fieldkit.survey.measurements import Layout, Reader, Writer

_SAME = ("round_time_us", "frequencies", "levels", "json_extract(body, '$.source.sha256')")


class Twins:
    """Of one site, at one moment."""

    def __init__(self, ledger: Ledger, writer: Writer, site_id: str) -> None:
        self._file, self._writer, self._site_id = ledger.file, writer, site_id
        self._reader = Reader(ledger)
        amendments = self._reader.amendments
        self._void = amendments.voids(site_id)
        # Each mended layout, with the digest that it would have had if entered rightly.
        self._digests: dict[Layout, str] = {}
        if amendments.mends.targets or amendments.may_move_stations:
            layouts = Selection(self._reader, site_id).numbers
            self._digests = {one: writer.layout(one, digest_of) for one in layouts if one.stored_as}

    def find(self, measurement: Measurement) -> str | None:
        """The id of a standing one with this source, context, stated time and readings."""
        columns = self._writer.columns(measurement, digest_of)
        wanted, source = columns["layout"], measurement.source
        mended = [one.stored_as for one, digest in self._digests.items() if digest == wanted]
        for site, digest in dict.fromkeys([(self._site_id, wanted), *filter(None, mended)]):
            for (id_,) in self._file.rows(
                "SELECT id FROM records WHERE kind = 'measurement' AND site = ? AND layout = ? AND "
                + " AND ".join(f"{key} IS ?" for key in _SAME),
                [site, digest, *(columns[key] for key in _SAME[:3]), source and source.sha256],
            ):
                now = self._reader.mended(site, digest, self._reader.amendments.mends.of(id_))
                alike = self._digests.get(now) == wanted if now.stored_as else digest == wanted
                here = self._reader.amendments.site_of(id_, site) == self._site_id
                if alike and here and id_ not in self._void:
                    return str(id_)
        return None
