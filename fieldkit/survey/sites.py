"""Sites as the sum of their revisions."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from fieldkit.model.site import Site
from fieldkit.survey import names
from fieldkit.survey.codec import Json, decode_site, encode_site
from fieldkit.survey.ledger import Entry, Ledger, RecordKind, random_id, to_json
from fieldkit.survey.mends import Edit, void_mendings
from probes.errors import InputError

_BY_KEY = ("statements", "checklist")  # each entry of these changes, and merges, by itself
_GEOMETRY = ("position", "outline", "boundary", "laboratory_m")


def read_sites(ledger: Ledger) -> list[Site]:
    """In the order that they were added."""
    void = void_mendings(ledger)
    sites = [
        decode_site(_replay([entry for entry in entries if entry.id not in void]), id_)
        for id_, entries in _revisions(ledger).items()
    ]
    shown = names.tell_apart({site.id: site.name for site in sites})
    return [replace(site, name=shown[site.id]) for site in sites]


def geometries(ledger: Ledger) -> dict[str, list[Site]]:
    """By site, every position that it has had with every outline, as a merge may pair them."""
    found = {}
    for id_, entries in _revisions(ledger).items():
        states = [decode_site(entry.body["site"], id_) for entry in entries]
        pairs = product({one.position for one in states}, {one.outline for one in states})
        found[id_] = [Site("", position, outline=outline) for position, outline in pairs]
    return found


def moves(ledger: Ledger) -> Iterator[tuple[Entry, Edit]]:
    """Each edit of a position, an outline, a boundary or a laboratory's distance."""
    void = void_mendings(ledger)
    for id_, entries in _revisions(ledger).items():
        for entry in entries:
            earlier = [
                one
                for one in entries
                if one.body["revision"] < entry.body["revision"]
                if one.id not in void or void[one.id].time > entry.time
            ]
            if earlier and (keys := [key for key in _GEOMETRY if key in entry.body["changed"]]):
                states = _replay(earlier), entry.body["site"]
                yield entry, Edit([id_], *({key: one.get(key) for key in keys} for one in states))


def find_site(sites: list[Site], name: str | None) -> Site:
    by_name = {site.name: site for site in sites}
    if not sites:
        raise InputError("the survey has no site yet; add one with `fieldkit site add NAME`")
    if name is None:
        if len(sites) > 1:
            raise InputError(f"the survey has several sites; give --site: {', '.join(by_name)}")
        return sites[0]
    found = names.find(name, by_name, "site")
    if found is None:
        raise InputError(f"there is no site called {name!r}; the sites are {', '.join(by_name)}")
    return by_name[found]


def add_site(ledger: Ledger, site: Site) -> str:
    _check_name(site.name, read_sites(ledger))
    body, site_id = encode_site(site), random_id()
    changed = sorted(_flatten(body))
    ledger.append(RecordKind.SITE, site_id, {"revision": 1, "changed": changed, "site": body})
    return site_id


def update_site(ledger: Ledger, site: Site, reason: str | None = None) -> None:
    sites = {known.id: known for known in read_sites(ledger)}
    revisions = ledger.entries(RecordKind.SITE, site.id)
    void = void_mendings(ledger)
    standing = [entry for entry in revisions if entry.id not in void]
    # Both in today's format, or a field that an older one lacked would count as changed.
    before, after = (
        json.loads(to_json(encode_site(one)))
        for one in (decode_site(_replay(standing), site.id), site)
    )
    if site.name == sites.pop(site.id).name:
        after["name"] = before["name"]  # without the mark that tells namesakes apart
    else:
        _check_name(site.name, list(sites.values()))
    old, new = _flatten(before), _flatten(after)
    if changed := sorted(key for key in old | new if old.get(key) != new.get(key)):
        revision = max(entry.body["revision"] for entry in revisions) + 1
        body = {"revision": revision, "changed": changed, "site": after}
        ledger.append(RecordKind.SITE, site.id, body | ({"reason": reason} if reason else {}))


def _revisions(ledger: Ledger) -> dict[str, list[Entry]]:
    revisions: dict[str, list[Entry]] = {}
    for entry in ledger.entries(RecordKind.SITE):
        revisions.setdefault(entry.site, []).append(entry)
    return revisions


def _check_name(name: str, others: list[Site]) -> None:
    names.require_text(name, "the site's name")
    if name.startswith("-"):
        raise InputError(f"{name!r} would be read as an option; start the name another way")
    if taken := names.find(name, (site.name for site in others), "site"):
        raise InputError(
            f"there is already a site called {taken!r}; give another name, or change that one "
            "with `fieldkit site set`"
        )


def _replay(revisions: list[Entry]) -> Json:
    """Each revision sets only what it changed, so two crews' edits of one site both survive."""
    fields: Json = {}
    for entry in sorted(revisions, key=lambda entry: entry.body["revision"]):
        stated = _flatten(entry.body["site"])
        fields |= {key: stated.get(key) for key in entry.body["changed"]}
    body: Json = {name: {} for name in _BY_KEY}
    for key, value in fields.items():
        name, dotted, entry_key = key.partition(".")
        if not dotted:
            body[key] = value
        elif value is not None:
            body[name][entry_key] = value
    return body


def _flatten(body: Json) -> Json:
    fields = {key: value for key, value in body.items() if key not in _BY_KEY}
    return fields | {
        f"{name}.{key}": value for name in _BY_KEY for key, value in body.get(name, {}).items()
    }
