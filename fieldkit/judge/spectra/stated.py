"""The laboratory's own uncertainty, which stands in place of the sum of a chain's."""

from dataclasses import replace

from fieldkit.judge.results import Part


def with_stated_uncertainty(part: Part, figure_db: float | None) -> Part:
    if figure_db is None:
        return part
    rows = {
        id(row): replace(row, uncertainty_db=figure_db) for row in (*part.emissions, *part.distinct)
    }
    return replace(
        part,
        emissions=tuple(rows[id(row)] for row in part.emissions),
        distinct=tuple(rows[id(row)] for row in part.distinct),
    )
