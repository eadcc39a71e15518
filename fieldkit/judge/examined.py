"""What a series comes to by itself, before the finals of other measurements are counted."""

from dataclasses import dataclass

from fieldkit.judge.ambients import Allowance
from fieldkit.judge.coverage import Cover
from fieldkit.judge.finals import Finals
from fieldkit.judge.holding import with_own_peaks
from fieldkit.judge.levels import Role
from fieldkit.judge.listing import Listing
from fieldkit.judge.maxima import Indices
from fieldkit.judge.readings import Readings


@dataclass(frozen=True, eq=False)
class Examined:
    """One channel."""

    shown: Readings  # the held maximum of sweeps, or every spot
    judged: Readings  # the same, without exempt skirts or peaks that have their quasi-peak
    doubtful: Readings  # those that need a final
    stretches: Indices  # for each of those, the first and last point of its stretch
    allowance: Allowance
    companion: bool  # cannot pass, but came with a channel that can


@dataclass(frozen=True, eq=False)
class Series:
    channels: list[Examined]
    covers: list[Cover]
    listings: list[Listing]  # one for each channel
    finals: list[Finals]

    @classmethod
    def of(cls, channels: list[Examined], covers: list[Cover]) -> "Series":
        shown = [one.shown for one in channels]
        return cls(
            channels,
            covers,
            [Listing.of(one.judged, one.allowance, companion=one.companion) for one in channels],
            [
                Finals.of(with_own_peaks(one.shown, shown), one.allowance)
                for one in channels
                if one.shown.axis.role is Role.FINAL
            ],
        )
