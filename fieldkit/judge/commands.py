"""Command lines that repeat the way a part was last measured. Capitals mark what to fill in."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from fieldkit.judge.readings import Readings
from fieldkit.model.measurement import Antenna, Conductor, Context, Setup
from fieldkit.model.site import Site
from probes.trace import Channel


def quoted(text: str) -> str:
    """Double quotes where they are enough, since those also work on Windows."""
    if re.fullmatch(r"[\w@%+=:,./-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def command(words: str, site: Site, *options: str) -> str:
    return " ".join(filter(None, ["fieldkit", words, "--site", quoted(site.name), *options]))


@dataclass(frozen=True)
class Habit:
    """How one part of a site has been measured so far."""

    site: Site
    radiated: bool
    contexts: tuple[Context, ...]  # of the RFLD, latest first
    channel: Channel | None

    @classmethod
    def of(cls, site: Site, readings: Sequence[Readings], *, radiated: bool) -> "Habit":
        latest = sorted(readings, key=lambda one: -one.rows.times_s.max())
        contexts = tuple(one.axis.context for one in latest)
        return cls(site, radiated, contexts, latest[0].axis.channel if latest else None)

    @property
    def live(self) -> Context | None:
        return next((context for context in self.contexts if context.port), None)

    @property
    def typed(self) -> bool:
        return bool(self.contexts) and self.live is None

    def measure(self, *options: str, condition: str | None, other_receiver: bool = False) -> str:
        """`mains log` or `boundary sweep`."""
        live = self.live
        receiver = ["--receiver PORT"]
        if live and live.port and not other_receiver:
            receiver = [f"--receiver {quoted(live.port)}"]
            receiver += [f"--driver {quoted(live.driver)}"] if live.driver else []
        # Two antennas share a sweep, so each chain that was used is named.
        used = [context for context in self.contexts if context.port] or self.contexts[:1]
        chains = [_chain(context) for context in (used if self.radiated else used[:1])]
        return command(
            "boundary sweep" if self.radiated else "mains log",
            self.site,
            *options,
            *receiver,
            *dict.fromkeys(chains[::-1] or [self._any_chain]),
            _condition(condition),
        )

    def add(self, setup: Setup, *options: str, like: Context | None = None) -> str:
        """`mains add` or `boundary add`."""
        like = like or next(iter(self.contexts), None)
        return command(
            "boundary add" if self.radiated else "mains add",
            self.site,
            _place(setup),
            *options,
            _chain(like) if like else self._any_chain,
            "--cispr" if like and like.cispr else "",
            _condition(setup.condition),
        )

    @property
    def _any_chain(self) -> str:
        return "--chain ANTENNA" if self.radiated else "--chain PROBE"


def _chain(context: Context) -> str:
    names = f"--chain {quoted(','.join(context.chain.names))}" if context.chain.names else ""
    return " ".join(filter(None, [names, "--corrected" if context.corrected else ""]))


def _condition(condition: str | None) -> str:
    return f"--condition {quoted(condition)}" if condition else ""


def _place(setup: Conductor | Antenna) -> str:
    if isinstance(setup, Conductor):
        return f"--conductor {quoted(setup.name)}"
    return (
        f"--bearing {round(setup.bearing_deg, 2):g} --distance {round(setup.distance_m, 1):g} "
        f"--pol {setup.polarization} --height {setup.height}"
    )
