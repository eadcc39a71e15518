"""Short lists in words."""

from collections.abc import Iterable, Sequence

from fieldkit.judge import Range
from fieldkit.model.site import Site
from probes.trace import Detector
from probes.units import format_frequency, format_frequency_range

DETECTORS = {Detector.QUASI_PEAK: "quasi-peak", Detector.AVERAGE: "average"}  # that limits are for


def listed(words: Sequence[str], most: int = 4) -> str:
    """`a, b and c`, or `a, b, c and 7 more`."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def with_article(words: str) -> str:
    return f"{'an' if words[0] in 'aeiou' else 'a'} {words}"


def the_limit(detector: Detector) -> str:
    return "the average limit" if detector is Detector.AVERAGE else "the limit"


def radiated_place(site: Site) -> str:
    return "on the turntable" if site.is_laboratory else "at the boundary"


def radial(site: Site) -> str:
    return "angle" if site.is_laboratory else "radial"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def frequencies(frequencies_hz: Iterable[float]) -> str:
    return listed([*dict.fromkeys(format_frequency(round(one, -2)) for one in frequencies_hz)])


def ranges(ranges_hz: Iterable[Range]) -> str:
    return listed([format_frequency_range(*range_hz) for range_hz in ranges_hz], most=3)


def bearings(bearings_deg: Iterable[float], most: int = 8) -> str:
    return listed([f"{round(one, 1):g}°" for one in sorted(set(bearings_deg))], most)


def megahertz(width_hz: float) -> str:
    return f"{width_hz / 1e6:.{1 if width_hz >= 1e6 else 3}f} MHz"


def rounded_ranges(ranges_hz: Iterable[Range]) -> str:
    return ranges((round(low_hz, -3), round(high_hz, -3)) for low_hz, high_hz in ranges_hz)
