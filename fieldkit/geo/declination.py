"""What a magnetic compass reads along a true bearing, by the World Magnetic Model."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from fieldkit.model.site import Position

_USABLE_YEARS = 5.0  # beyond the model's life; its yearly drift is carried on that far


@dataclass(frozen=True)
class Compass:
    declination_deg: float | None  # east is positive; None where no figure can be trusted
    caution: str | None = None

    def reading_deg(self, true_deg: float) -> int | None:
        """In whole degrees, which is all that a hand compass shows."""
        if self.declination_deg is None:
            return None
        return round(true_deg - self.declination_deg) % 360

    def __str__(self) -> str:
        if self.declination_deg is None:
            return f"no compass bearings: {self.caution}"
        side = "E" if self.declination_deg >= 0 else "W"
        words = f"declination {abs(self.declination_deg):.1f}° {side}"
        return f"{words}; {self.caution}" if self.caution else words


@lru_cache(maxsize=8)
def compass_at(position: Position | None, day: date) -> Compass:
    if position is None:
        return Compass(None, "the site has no position")
    from pygeomag import GeoMag, decimal_year_from_date  # type: ignore[import-untyped]

    model, year = GeoMag(), decimal_year_from_date(day)
    first, last = model.life_span
    dated = f"the magnetic model is for {first:.0f} to {last - 1:.0f}, and the date is {day}"
    if not first - _USABLE_YEARS <= year <= last + _USABLE_YEARS:
        return Compass(None, f"{dated}; check the clock, or upgrade pygeomag")
    field = model.calculate(position.lat, position.lon, 0, year, allow_date_outside_lifespan=True)
    if field.in_blackout_zone:
        return Compass(None, "a compass is useless this near the magnetic pole")
    cautions = ["a compass is unsteady this near the magnetic pole"] * field.in_caution_zone
    cautions += [f"approximate, as {dated}"] * (not first <= year < last)
    return Compass(field.d, "; ".join(cautions) or None)


def compass_today(position: Position | None) -> Compass:
    return compass_at(position, date.today())  # noqa: DTZ011 - a day makes no difference
