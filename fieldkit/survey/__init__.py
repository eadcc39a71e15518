"""The survey file: the only place with SQL. docs/survey-format.md describes it."""

from fieldkit.survey.amendments import amendable
from fieldkit.survey.ledger import Draft, RecordKind
from fieldkit.survey.records import OF_A_RUN, Record, Void
from fieldkit.survey.survey import Survey, verify_file

__all__ = [
    "OF_A_RUN",
    "Draft",
    "Record",
    "RecordKind",
    "Survey",
    "Void",
    "amendable",
    "verify_file",
]
