"""A survey, a simulated receiver and an operator who does as asked, all on one virtual clock."""

from datetime import UTC, datetime

from calibration import Chain
from fieldkit.judge import assess
from fieldkit.model.site import Site
from fieldkit.procedures.mains.log import run_mains_log
from fieldkit.procedures.mains.plan import LogPlan
from fieldkit.procedures.rehearsal import ObedientOperator
from probes.clock import VirtualClock
from probes.sim.bench import Bench
from probes.sim.kinds import simulated_receiver
from probes.sim.world.scene import Scene
from probes.trace import Detector, Spacing
from tests.support.surveys import new_survey, probe

START = datetime(2026, 3, 2, 22, 0, tzinfo=UTC)


class Listener(ObedientOperator):
    def __init__(self, bench):
        super().__init__(bench)
        self.told, self.warned, self.prompts = [], [], []
        self.tell, self.warn = self.told.append, self.warned.append

    def choose(self, prompt, choices, timeout_s=None):
        self.prompts.append(prompt)
        return "enter"


class Room:
    """An electrical room. The class B limit is 48 dBµV throughout."""

    def __init__(
        self,
        path,
        *emitters,
        kind="pmm",
        device_class="B",
        clock=None,
        seed=0,
        limits="ices-005-1",
        **site,
    ):
        self.clock = clock or VirtualClock(START)
        self.bench = Bench(Scene(emitters, seed=seed), self.clock)
        self.receiver = simulated_receiver(kind, self.bench)
        self.operator = Listener(self.bench)
        self.survey = new_survey(path, device_class=device_class, limits=limits)
        self.chain = Chain((self.survey.add_transducer(probe()),))
        self.site = self.survey.add_site(Site("Plant", **{"conductors": ("L1",), **site}))

    def change_scene(self, *emitters, **scene):
        self.bench = Bench(Scene(emitters, **scene), self.clock)
        self.receiver = simulated_receiver("pmm", self.bench)
        self.operator = Listener(self.bench)

    def log(self, watcher=None, supply=None, **options):
        plan = LogPlan(**{"conductors": self.site.conductors, "chain": self.chain, **options})
        run_mains_log(
            self.survey, self.site, self.receiver, self.clock, self.operator, plan, watcher, supply
        )
        return self.judge()

    def judge(self):
        return assess(self.survey.evidence(self.site)).conducted

    def scans(self):
        """The whole scans, one a round."""
        stored = self.survey.measurements(self.site)
        return [one for one in stored if len(one.acquisition.traces[0].frequencies_hz) > 2000]

    def finals(self):
        traces = (
            one.acquisition.trace(Detector.QUASI_PEAK)
            for one in self.survey.measurements(self.site)
        )
        return [trace for trace in traces if trace and trace.channel.spacing is Spacing.SPOTS]

    def starts_s(self):
        times = [scan.round_time for scan in self.scans()]
        return [(time - times[0]).total_seconds() for time in times]

    def events(self, kind):
        return [event for event in self.survey.events(self.site) if event.kind == kind]
