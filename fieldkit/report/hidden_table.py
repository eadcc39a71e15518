"""A part's hidden ranges, summed by what hides them."""

from dataclasses import dataclass

from fieldkit.judge import Hidden, Outcome, Part


@dataclass(frozen=True)
class HiddenRow:
    name: str
    ranges_hz: list[tuple[float, float]]
    widths_hz: dict[Outcome, float]
    masked_share: float  # of the part's range


def hidden_rows(part: Part) -> list[HiddenRow]:
    by_name: dict[str, list[Hidden]] = {}
    for hidden in part.hidden:
        by_name.setdefault(hidden.name.partition(" channel")[0], []).append(hidden)
    share_per_hz = part.masked_share / part.masked_hz if part.masked_hz else 0.0
    return [
        HiddenRow(
            name,
            _joined(own),
            {state: _width_hz(own, state) for state in Outcome},
            _width_hz(own, Outcome.MASKED) * share_per_hz,
        )
        for name, own in by_name.items()
    ]


def _width_hz(pieces: list[Hidden], state: Outcome) -> float:
    return sum(one.high_hz - one.low_hz for one in pieces if one.state is state)


def _joined(pieces: list[Hidden]) -> list[tuple[float, float]]:
    ranges_hz: list[tuple[float, float]] = []
    for one in pieces:
        touches = ranges_hz and one.low_hz <= ranges_hz[-1][1] + 1
        ranges_hz.append((ranges_hz.pop()[0] if touches else one.low_hz, one.high_hz))
    return ranges_hz
