"""Where each record now belongs, and a measurement's circumstances as they were amended."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

from calibration import Chain
from fieldkit.model.measurement import Antenna, Conductor, Context, Height, Location
from fieldkit.model.site import Site
from fieldkit.survey import sites
from fieldkit.survey.codec import Json
from fieldkit.survey.ledger import Entry, Ledger, RecordKind
from fieldkit.survey.mends import Mended, Mends, edits_of, void_mendings

_OF_AN_ANTENNA = ("bearing_deg", "distance_m", "polarization", "condition")


class Amendments:
    """Those that stand at one moment."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self.mends = Mends.read(RecordKind.AMENDMENT, ledger)
        self._voids: dict[str | None, Mapping[str, Entry]] = {}
        self._ever_moved = any(
            "site" in edit.after for entry in self.mends.entries for edit in edits_of(entry)
        )

    def site_of(self, record_id: str, stored_site: str) -> str:
        return str(self.mends.of(record_id).values.get("site", stored_site))

    def moved_to(self, site_id: str) -> list[str]:
        targets = self.mends.targets.items() if self._ever_moved else ()
        return [id_ for id_, mended in targets if mended.values.get("site") == site_id]

    def entries(self, kind: RecordKind, site_id: str) -> list[Entry]:
        """Those that now belong to the site, void or not."""
        entries = self._ledger.entries(kind, None if self._ever_moved else site_id)
        return [entry for entry in entries if self.site_of(entry.id, entry.site) == site_id]

    def voids(self, site_id: str | None) -> Mapping[str, Entry]:
        """By the id of the record taken out: all of this site's, and perhaps others.

        If two crews voided one record, the first stands.
        """
        site_id = None if self._ever_moved else site_id
        if site_id not in self._voids:
            entries = reversed(self._ledger.entries(RecordKind.VOID, site_id))
            found = {entry.body["record"]: entry for entry in entries}
            self._voids[site_id] = found | (void_mendings(self._ledger) if site_id else {})
        return self._voids[site_id]

    def followed(self, context: Context, stored_site: str, mended: Mended) -> Context:
        """With the bearing and distance that its position gives from its site as that now is."""
        setup, location = context.setup, context.location
        if context.close_in or not (isinstance(setup, Antenna) and location and location.position):
            return context
        site_id, former = mended.values.get("site", stored_site), self._former[stored_site]
        if site_id == stored_site and len(former) == 1:
            return context
        from fieldkit.geo.following import followed

        return replace(context, setup=followed(setup, location, former, self._sites[site_id]))

    @cached_property
    def may_move_stations(self) -> bool:
        return self._ever_moved or any(len(former) > 1 for former in self._former.values())

    @cached_property
    def _sites(self) -> dict[str, Site]:
        return {site.id: site for site in sites.read_sites(self._ledger)}

    @cached_property
    def _former(self) -> dict[str, list[Site]]:
        return sites.geometries(self._ledger)


def amended(context: Context, values: Json, chain_of: Callable[[list[str]], Chain]) -> Context:
    setup, location = context.setup, context.location
    if isinstance(setup, Conductor):
        setup = Conductor(
            values.get("conductor", setup.name), values.get("condition", setup.condition)
        )
    else:
        changes = {key: values[key] for key in _OF_AN_ANTENNA if key in values}
        setup = replace(setup, **changes, height=Height(*values.get("height", setup.height)))
        if "distance_m" in values:  # it is the operator's figure now, and no longer the GPS's
            location = replace(location or Location(), taped=True, distance_uncertainty_m=None)
    return replace(
        context,
        setup=setup,
        location=location,
        chain=chain_of(values["chain"]) if "chain" in values else context.chain,
        ambient=values.get("ambient", context.ambient),
    )


def amendable(context: Context) -> Json:
    """Each field that an amendment can set, but for the site, with its value here."""
    setup = vars(context.setup)
    fields = {"conductor" if key == "name" else key: value for key, value in setup.items()}
    return fields | {"chain": context.chain, "ambient": context.ambient}
