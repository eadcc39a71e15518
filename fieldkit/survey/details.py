"""The typed details of a survey and of its sites, and the files attached to them."""

from collections.abc import Mapping

from fieldkit.model.details import (
    LABORATORY_DETAILS,
    SITE_DETAILS,
    SURVEY_DETAILS,
    Attachment,
    Details,
    DetailValue,
)
from fieldkit.survey.amendments import Amendments
from fieldkit.survey.ledger import Ledger, RecordKind, digest_of
from fieldkit.survey.mends import Edit, Mends
from fieldkit.survey.names import require_text
from fieldkit.survey.sites import read_sites

_WHOLE_SURVEY = "survey"  # as a target; no site has so short an id


def read_details(ledger: Ledger, site_id: str | None) -> Details:
    values = Mends.read(RecordKind.DETAILS, ledger).of(site_id or _WHOLE_SURVEY).values
    stated = {key: value for key, value in values.items() if value is not None}
    if site_id is None:
        return Details(SURVEY_DETAILS, stated)
    in_laboratory = any(one.id == site_id and one.is_laboratory for one in read_sites(ledger))
    return Details(LABORATORY_DETAILS if in_laboratory else SITE_DETAILS, stated)


def write_details(
    ledger: Ledger, site_id: str | None, values: Mapping[str, DetailValue | None]
) -> None:
    held = read_details(ledger, site_id).as_dict()
    if unknown := values.keys() - held.keys():
        raise ValueError(f"there is no detail called {', '.join(sorted(unknown))}")
    if after := {key: value for key, value in values.items() if value != held[key]}:
        edit = Edit([site_id or _WHOLE_SURVEY], {key: held[key] for key in after}, after)
        ledger.append(*Mends.read(RecordKind.DETAILS, ledger).draft([edit], "", site_id))


def read_attachments(ledger: Ledger, *, void_too: bool) -> list[Attachment]:
    entries = ledger.entries(RecordKind.ATTACHMENT)
    void = Amendments(ledger).voids(None) if entries and not void_too else {}
    site_names = {site.id: site.name for site in read_sites(ledger)}
    return [
        Attachment(entry.id, **entry.body, site=site_names.get(entry.site), time=entry.time)
        for entry in entries
        if entry.id not in void
    ]


def write_attachment(
    ledger: Ledger, site_id: str | None, name: str, content: bytes, media_type: str, caption: str
) -> str:
    """Its id. The same file again, with the same caption and site, changes nothing."""
    body = {
        "name": name,
        "caption": require_text(caption, "--caption").strip(),
        "media_type": media_type,
        "size_bytes": len(content),
        "sha256": digest_of(content),
    }
    void = Amendments(ledger).voids(site_id)
    for entry in ledger.entries(RecordKind.ATTACHMENT, site_id, siteless=site_id is None):
        if entry.body == body and entry.id not in void:
            return entry.id
    ledger.put_part(content)
    return ledger.append(RecordKind.ATTACHMENT, site_id, body)
