"""What a survey is of: one model, its class and its limits."""

from dataclasses import dataclass

from fieldkit.limits import Limits, LimitSet, parse_limit_set
from fieldkit.survey.ledger import Ledger, RecordKind
from fieldkit.survey.names import fold


@dataclass(frozen=True)
class Subject:
    model: str
    limit_set: LimitSet
    limits: Limits

    @classmethod
    def read(cls, ledger: Ledger) -> "Subject":
        """A merged file has one such record from each survey, all in agreement."""
        entries = ledger.entries(RecordKind.SURVEY)
        if not entries:
            raise ledger.file.damaged("it does not say what it is a survey of")
        with ledger.file.decoding():
            body = entries[0].body
            limit_set = parse_limit_set(body["limits"])
            return cls(body["model"], limit_set, limit_set.for_class(body["class"]))

    def write(self, ledger: Ledger) -> None:
        body = {
            "model": self.model,
            "class": self.limits.device_class,
            "limits": self.limit_set.text,
        }
        ledger.append(RecordKind.SURVEY, None, body)

    def difference(self, other: "Subject") -> str | None:
        """Why the two do not combine (rule 22), if they do not."""
        ours, theirs = self.limits, other.limits
        if fold(self.model) != fold(other.model):
            return f"they are of the models {self.model!r} and {other.model!r}"
        if ours.device_class != theirs.device_class:
            return f"they are of class {ours.device_class} and class {theirs.device_class}"
        if ours.name != theirs.name:
            return f"they have the limits {ours.name} and {theirs.name}"
        if (ours.conducted, ours.radiated) != (theirs.conducted, theirs.radiated):
            return f"their limits are both called {ours.name}, but the figures differ"
        return None
