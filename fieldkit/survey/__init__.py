"""The survey file: the only place with SQL. docs/survey-format.md describes it."""

from fieldkit.survey.ledger import RecordKind
from fieldkit.survey.records import Record, Void
from fieldkit.survey.survey import Survey, verify_file

__all__ = ["Record", "RecordKind", "Survey", "Void", "verify_file"]
