"""Command lines that repeat the way a part was last measured. Capitals mark what to fill in."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fieldkit.judge import Part, Range, fits_site
from fieldkit.limits import Method
from fieldkit.model.measurement import Antenna, Conductor, Context, Setup
from fieldkit.model.site import Site
from fieldkit.shell import quoted
from probes.trace import Channel


@dataclass(frozen=True)
class Step:
    """One thing to do, in words and as a command."""

    what: str
    command: str


def command(words: str, site: Site, *options: str) -> str:
    return " ".join(filter(None, ["fieldkit", words, "--site", quoted(site.name), *options]))


@dataclass(frozen=True)
class Equipment:
    """How one part of a site has been measured so far."""

    site: Site
    radiated: bool
    contexts: tuple[Context, ...]  # latest first
    channel: Channel | None  # of the latest scan that could pass
    needs_chain: bool = False
    method: Method = field(default_factory=Method)

    @classmethod
    def of(
        cls, site: Site, part: Part, *, radiated: bool, method: Method | None = None
    ) -> "Equipment":
        latest = sorted(
            (
                one
                for one in part.lamps_on or part.taken
                if fits_site(site, one.context) or radiated
            ),
            key=lambda one: (-one.last_s, one.context.label, one.context.chain.names),
        )
        channel = next((one.channel for one in latest if one.covers), None)
        return cls(
            site, radiated, tuple(one.context for one in latest), channel, method=method or Method()
        )

    @property
    def live(self) -> Context | None:
        return next((context for context in self.contexts if context.port), None)

    @property
    def typed(self) -> bool:
        return bool(self.contexts) and self.live is None

    def calibrated_hz(self, ranges_hz: Sequence[Range]) -> Range | None:
        """What the chains so far span, if that falls short of these ranges."""
        tables_hz = [context.chain.range_hz for context in self.contexts]
        if not tables_hz:
            return None
        low_hz, high_hz = min(low for low, _ in tables_hz), max(high for _, high in tables_hz)
        return (
            None if low_hz <= ranges_hz[0][0] and high_hz >= ranges_hz[-1][1] else (low_hz, high_hz)
        )

    def reaching(self, ranges_hz: Sequence[Range]) -> "Equipment":
        """The same, but asking for another chain if those so far cannot cover the ranges."""
        if self.calibrated_hz(ranges_hz):
            return replace(self, needs_chain=True)
        middle_hz = sum(ranges_hz[0]) / 2

        def beyond(context: Context) -> bool:
            low_hz, high_hz = context.chain.range_hz
            return not low_hz <= middle_hz <= high_hz

        return replace(self, contexts=tuple(sorted(self.contexts, key=beyond)))

    def measure(
        self,
        *options: str,
        condition: str | None = None,
        other_receiver: bool = False,
        words: str | None = None,
    ) -> str:
        """`mains log` or `boundary sweep`, unless `words` name another live command."""
        live = self.live
        receiver = ["--receiver PORT"]
        if live and live.port and not other_receiver:
            receiver = [f"--receiver {quoted(live.port)}"]
            receiver += [f"--driver {quoted(live.driver)}"] if live.driver else []
        # Two antennas share a sweep, so each chain that was used is named.
        used = [context for context in self.contexts if context.port] or self.contexts[:1]
        used = [] if self.needs_chain else used if self.radiated else used[:1]
        chains = [_chain(context) for context in used]
        return command(
            words or ("boundary sweep" if self.radiated else "mains log"),
            self.site,
            *options,
            *receiver,
            *dict.fromkeys(chains[::-1] or [self._any_chain]),
            _condition(condition),
        )

    def add(self, setup: Setup, *options: str, like: Context | None = None) -> str:
        """`mains add` or `boundary add`."""
        if like is None or not (self.radiated or fits_site(self.site, like)):
            like = next(iter(self.contexts), None)
        return command(
            "boundary add" if self.radiated else "mains add",
            self.site,
            _place(setup, close_in="--close-in" in options),
            *options,
            _chain(like) if like and not self.needs_chain else self._any_chain,
            "--cispr" if like and like.cispr else "",
            _condition(setup.condition),
        )

    @property
    def _any_chain(self) -> str:
        on_mains = "LISN" if self.site.is_laboratory else "PROBE"
        return f"--chain {'ANTENNA' if self.radiated else on_mains}"


def _chain(context: Context) -> str:
    names = f"--chain {quoted(','.join(context.chain.names))}" if context.chain.names else ""
    return " ".join(filter(None, [names, "--corrected" if context.corrected else ""]))


def _condition(condition: str | None) -> str:
    return f"--condition {quoted(condition)}" if condition else ""


def _place(setup: Conductor | Antenna, *, close_in: bool) -> str:
    if isinstance(setup, Conductor):
        return f"--conductor {quoted(setup.name)}"
    if close_in:
        return f"--distance {round(setup.distance_m, 1):g} --pol {setup.polarization}"
    return (
        f"--bearing {round(setup.bearing_deg, 2):g} --distance {round(setup.distance_m, 1):g} "
        f"--pol {setup.polarization} --height {setup.height}"
    )
