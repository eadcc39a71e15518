"""What a report says that no instrument measures (ISO/IEC 17025, 7.8; ICES-Gen, Annex A)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

DetailValue = str | int | float


@dataclass(frozen=True)
class Detail:
    key: str
    label: str
    required: bool = True  # else a report needs it only where there is something to say

    @property
    def option(self) -> str:
        return "--" + self.key.removesuffix("_db").replace("_", "-")


SURVEY_DETAILS = (
    Detail("report_number", "Report number"),
    Detail("laboratory", "Laboratory"),
    Detail("laboratory_address", "Laboratory's address"),
    Detail("client", "Client"),
    Detail("client_contact", "Client's contact"),
    Detail("tester", "Tested by"),
    Detail("reviewer", "Reviewed and authorised by"),
    Detail("maker", "Maker"),
    Detail("serial_numbers", "Serial numbers"),
    Detail("ratings", "Ratings"),
    Detail("conducted_uncertainty_db", "Conducted uncertainty"),
    Detail("radiated_uncertainty_db", "Radiated uncertainty"),
    Detail("device_condition", "Condition of the device", required=False),
    Detail("received", "Date of receipt", required=False),
    Detail("deviations", "Additions, deviations and exclusions", required=False),
    Detail("sampling", "Sampling plan", required=False),
    Detail("client_data", "Supplied by the client", required=False),
    Detail("outside_results", "Results from outside providers", required=False),
    Detail("opinions", "Opinions and interpretations", required=False),
)
SITE_DETAILS = (
    Detail("address", "Address"),
    Detail("luminaires", "Number of luminaires"),
    Detail("weather", "Weather"),
    Detail("supply", "Supply"),
    Detail("validation", "Validation of the site", required=False),
)
# A laboratory tests one unit, and must say how its range was validated.
LABORATORY_DETAILS = tuple(replace(one, required=one.key != "luminaires") for one in SITE_DETAILS)


@dataclass(frozen=True)
class Details:
    """Those of a survey, or of one site."""

    known: tuple[Detail, ...]
    values: Mapping[str, DetailValue]  # by key; only what is stated

    @property
    def stated(self) -> list[tuple[Detail, DetailValue]]:
        return [(one, self.values[one.key]) for one in self.known if one.key in self.values]

    @property
    def absent(self) -> list[Detail]:
        """What a report must have, and nobody has given."""
        return [one for one in self.known if one.required and one.key not in self.values]

    def as_dict(self) -> dict[str, DetailValue | None]:
        return {one.key: self.values.get(one.key) for one in self.known}

    def uncertainty_db(self, part: str) -> float | None:
        """The laboratory's own expanded figure for the `conducted` or `radiated` part."""
        value = self.values.get(f"{part}_uncertainty_db")
        return None if value is None else float(value)


@dataclass(frozen=True)
class Attachment:
    """A photo or a certificate. `Survey.attached_bytes` gives the file."""

    id: str
    name: str  # of the file, without its folder
    caption: str
    media_type: str
    size_bytes: int
    sha256: str
    site: str | None  # its name; None for the whole survey
    time: datetime

    @property
    def is_image(self) -> bool:
        return self.media_type.startswith("image/")
