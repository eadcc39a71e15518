"""The views that show each kind of record as plain columns, with mended values where any stand."""


def _now(field: str, stored: str, path: str = "") -> str:
    """A mending may set a field to null, so `coalesce` will not do."""
    return (
        f"CASE WHEN json_type(mended.fields, '$.{field}') IS NULL THEN {stored} "
        f"ELSE json_extract(mended.fields, '$.{field}{path}') END"
    )


def _subject(field: str) -> str:
    return _now(field, f"json_extract(body, '$.{field}')")


def _part(field: str, path: str = "") -> str:
    return _now(field, f"json_extract(content, '$.{field}{path}')", path)


def _context(field: str, path: str) -> str:
    return _now(field, f"json_extract(context.content, '$.{path}')")


_VOID_IDS = "SELECT json_extract(body, '$.record') FROM records WHERE kind = 'void'"
_AT_ITS_SITE = """records LEFT JOIN mended ON target = records.id
JOIN site_names
ON site_names.site = coalesce(json_extract(mended.fields, '$.site'), records.site)"""

VIEWS = f"""
CREATE VIEW mendings AS SELECT
    records.id, kind, datetime(time_us / 1000000, 'unixepoch') AS utc, time_us,
    json_extract(body, '$.revision') AS revision,
    json_extract(body, '$.reason') AS reason,
    json_extract(change.value, '$.of') AS targets,
    json_extract(change.value, '$.before') AS old,
    json_extract(change.value, '$.after') AS new,
    records.id IN ({_VOID_IDS}) AS voided
FROM records, json_each(body, '$.changes') AS change
WHERE kind IN ('amendment', 'correction', 'subject', 'details');

CREATE VIEW mended_fields AS SELECT kind, target, field, value, type FROM (
    SELECT kind, target.value AS target, field.key AS field, field.value, field.type,
        row_number() OVER (
            PARTITION BY target.value, field.key
            ORDER BY revision DESC, time_us DESC, mendings.id DESC
        ) AS place
    FROM mendings, json_each(targets) AS target, json_each(new) AS field WHERE NOT voided
) WHERE place = 1;

CREATE VIEW mended AS SELECT target, json_group_object(
    field, CASE WHEN type IN ('array', 'object') THEN json(value) ELSE value END
) AS fields
FROM mended_fields GROUP BY target;

CREATE VIEW surveys AS SELECT
    id, datetime(time_us / 1000000, 'unixepoch') AS utc,
    {_subject("model")} AS model,
    {_subject("class")} AS class,
    {_subject("limits")} AS limits
FROM records LEFT JOIN mended ON target = id WHERE kind = 'survey';

CREATE VIEW site_revisions AS SELECT
    id, site, datetime(time_us / 1000000, 'unixepoch') AS utc,
    json_extract(body, '$.revision') AS revision,
    json_extract(body, '$.changed') AS changed,
    json_extract(body, '$.site.name') AS name,
    json_extract(body, '$.site.position[0]') AS lat,
    json_extract(body, '$.site.position[1]') AS lon,
    json_extract(body, '$.site.conductors') AS conductors,
    json_extract(body, '$.site.radials') AS radials,
    json_extract(body, '$.site.period_s') AS period_s,
    json_extract(body, '$.site.conditions') AS conditions,
    json_extract(body, '$.site.representative') AS representative,
    json_extract(body, '$.site.statements') AS statements,
    json_extract(body, '$.site.boundary') AS boundary,
    coalesce(json_extract(body, '$.site.outline'), '[]') AS outline,
    json_extract(body, '$.site.laboratory_m') AS laboratory_m,
    coalesce(json_extract(body, '$.site.checklist'), '{{}}') AS checklist,
    json_extract(body, '$.reason') AS reason,
    id IN ({_VOID_IDS}) AS voided
FROM records WHERE kind = 'site';

CREATE VIEW site_names AS SELECT site, name, max(revision) AS revision
FROM site_revisions WHERE instr(changed, '"name"') AND NOT voided GROUP BY site;

CREATE VIEW transducers AS SELECT
    id, digest, datetime(time_us / 1000000, 'unixepoch') AS utc,
    json_extract(content, '$.name') AS name,
    {_part("kind")} AS kind,
    {_part("serial")} AS serial,
    {_part("due")} AS due,
    {_part("s21")} AS s21,
    {_part("table", ".interpolation")} AS interpolation,
    {_part("table", ".frequencies_hz")} AS frequencies_hz,
    {_part("table", ".values_db")} AS values_db,
    json_extract(body, '$.replaces') AS replaces
FROM records JOIN parts ON digest = json_extract(body, '$.transducer')
LEFT JOIN mended ON target = digest
WHERE records.kind = 'transducer';

CREATE VIEW voids AS SELECT
    id, name AS site, datetime(time_us / 1000000, 'unixepoch') AS utc,
    json_extract(body, '$.record') AS record,
    json_extract(body, '$.reason') AS reason
FROM records LEFT JOIN site_names USING (site) WHERE kind = 'void';

CREATE VIEW measurements AS SELECT
    id, name AS site, datetime(time_us / 1000000, 'unixepoch') AS utc, round, points,
    {_context("conductor", "setup.name")} AS conductor,
    coalesce(moved.bearing_deg, {_context("bearing_deg", "setup.bearing_deg")}) AS bearing_deg,
    coalesce(moved.distance_m, {_context("distance_m", "setup.distance_m")}) AS distance_m,
    {_context("polarization", "setup.polarization")} AS polarization,
    {_context("height", "setup.height")} AS height_m,
    {_context("condition", "setup.condition")} AS condition,
    {_context("ambient", "ambient")} AS ambient,
    json_extract(context.content, '$.corrected') AS corrected,
    {_context("chain", "chain")} AS chain,
    json_extract(context.content, '$.instrument') AS instrument,
    json_extract(context.content, '$.location') AS location,
    json_extract(layout.content, '$.channels') AS channels,
    json_extract(body, '$.settings') AS settings,
    json_extract(body, '$.supply_v') AS supply_v,
    json_extract(body, '$.source.name') AS source,
    id IN (SELECT record FROM voids) AS voided,
    json_extract(layout.content, '$.dtype') AS dtype,
    coalesce(frequencies, (
        SELECT content FROM parts WHERE digest = json_extract(layout.content, '$.axis')
    )) AS frequencies,
    levels,
    coalesce(json_extract(context.content, '$.close_in'), 0) AS close_in,
    mended.fields IS NOT NULL AS amended
FROM {_AT_ITS_SITE}
JOIN parts AS layout ON layout.digest = records.layout
JOIN parts AS context ON context.digest = json_extract(layout.content, '$.context')
LEFT JOIN moved_stations AS moved ON moved.record = records.id
WHERE kind = 'measurement';

CREATE VIEW skips AS SELECT
    id, name AS site, datetime(time_us / 1000000, 'unixepoch') AS utc,
    json_extract(body, '$.bearing_deg') AS bearing_deg,
    json_extract(body, '$.reason') AS reason,
    id IN (SELECT record FROM voids) AS voided
FROM {_AT_ITS_SITE} WHERE kind = 'skip';

CREATE VIEW acceptances AS SELECT
    id, name AS site, datetime(time_us / 1000000, 'unixepoch') AS utc,
    json_extract(body, '$.low_hz') AS low_hz,
    json_extract(body, '$.high_hz') AS high_hz,
    json_extract(body, '$.intermittent') AS intermittent,
    json_extract(body, '$.reason') AS reason,
    id IN (SELECT record FROM voids) AS voided,
    coalesce(json_extract(body, '$.name'), '') AS name
FROM {_AT_ITS_SITE} WHERE kind = 'acceptance';

CREATE VIEW confirmations AS SELECT
    id, name AS site, datetime(time_us / 1000000, 'unixepoch') AS utc,
    json_extract(body, '$.text') AS text,
    id IN (SELECT record FROM voids) AS voided
FROM {_AT_ITS_SITE} WHERE kind = 'confirmation';

CREATE VIEW events AS SELECT
    id, name AS site, datetime(time_us / 1000000, 'unixepoch') AS utc,
    json_extract(body, '$.kind') AS kind,
    json_extract(body, '$.text') AS text,
    json_extract(body, '$.duration_s') AS duration_s
FROM {_AT_ITS_SITE} WHERE records.kind = 'event';

CREATE VIEW details AS SELECT name AS site, field AS detail, value
FROM mended_fields LEFT JOIN site_names ON site_names.site = target
WHERE kind = 'details' AND value IS NOT NULL;

CREATE VIEW attachments AS SELECT
    id, site_names.name AS site, datetime(time_us / 1000000, 'unixepoch') AS utc,
    json_extract(body, '$.name') AS name,
    json_extract(body, '$.caption') AS caption,
    json_extract(body, '$.media_type') AS media_type,
    id IN (SELECT record FROM voids) AS voided,
    content
FROM records JOIN parts ON digest = json_extract(body, '$.sha256')
LEFT JOIN site_names USING (site) WHERE kind = 'attachment';
"""
