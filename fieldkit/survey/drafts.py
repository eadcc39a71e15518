"""Mendings, made ready for `Survey.supposing` to try and `Survey.mend` to store."""

from collections.abc import Mapping
from typing import Any

from calibration import Chain, Transducer
from fieldkit.limits import LimitSet
from fieldkit.model.site import Site
from fieldkit.survey.amendments import Amendments, amendable
from fieldkit.survey.codec import Json
from fieldkit.survey.ledger import Draft, Ledger, to_json
from fieldkit.survey.mends import Edit
from fieldkit.survey.names import require_text
from fieldkit.survey.records import Record
from fieldkit.survey.sites import read_sites
from fieldkit.survey.subject import Subject
from fieldkit.survey.transducers import Catalogue
from fieldkit.survey.wording import Wording
from probes.errors import InputError


class Drafts:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def subject(
        self,
        reason: str,
        model: str | None = None,
        device_class: str | None = None,
        limit_set: LimitSet | None = None,
    ) -> Draft:
        """What is left out stays."""
        now = Subject.read(self._ledger)
        limit_set = limit_set or now.limit_set
        letter = now.limits.device_class if device_class is None else device_class
        meant = Subject(
            now.model if model is None else model, limit_set, limit_set.for_class(letter)
        )
        return meant.draft(self._ledger, _checked(reason))

    def correction(self, meant: Mapping[Transducer, Transducer], reason: str) -> Draft:
        """From each of the survey's calibrations to what should have been entered."""
        return Catalogue(self._ledger).draft_correction(meant, _checked(reason))

    def keeping(self, beside: Mapping[Transducer, Transducer], reason: str) -> Draft:
        """From each calibration that is right as it stands to the current one of its name."""
        return Catalogue(self._ledger).draft_keeping(beside, _checked(reason))

    def amendment(self, meant: Mapping[Record, Json], reason: str) -> Draft:
        """By record, new values for the fields of `amendable`, or a `site`."""
        catalogue, sites = Catalogue(self._ledger), read_sites(self._ledger)
        site_ids = {site.name: site.id for site in sites}

        def stored(value: Any) -> Any:
            if isinstance(value, Chain):
                return [catalogue.digest(part) for part in value.transducers]
            return value.id if isinstance(value, Site) else value

        edits: dict[str, tuple[list[str], Json, Json]] = {}
        for record, values in meant.items():
            now = amendable(record.context) if record.context else {}
            now["site"] = site_ids[record.site or ""]
            for key, value in values.items():
                before, after = {key: stored(now[key])}, {key: stored(value)}
                # A figure given with a new site is meant to stay, though it is the same.
                if before != after or ("site" in values and key in ("bearing_deg", "distance_m")):
                    edit = edits.setdefault(to_json([before, after]), ([], before, after))
                    edit[0].append(record.id)
        if not edits:
            raise InputError("that is how they already stand; give the value that was meant")
        mends = Amendments(self._ledger).mends
        site_id = site_ids[next(iter(meant)).site or ""]
        return mends.draft([Edit(*edit) for edit in edits.values()], _checked(reason), site_id)

    def changes(self, draft: Draft) -> list[tuple[str, str, str, int]]:
        """What it changes, the value before and after, and in how many places."""
        site_names = {site.id: site.name for site in read_sites(self._ledger)}
        wording = Wording(Catalogue(self._ledger), site_names)
        edits = [Edit(**change) for change in draft.body["changes"]]
        return [(*said, len(edit.of)) for edit in edits for said in wording.changes(edit)]


def _checked(reason: str) -> str:
    return require_text(reason, "--reason").strip()
