"""A whole visit in one process, on a clock that never waits."""

from fieldkit.procedures.pace import PROBE_S
from fieldkit.procedures.rehearsal import ObedientOperator
from fieldkit.procedures.visit.checklist import VisitView
from fieldkit.procedures.visit.guide import Visit
from fieldkit.procedures.visit.jobs import Instruments
from fieldkit.procedures.visit.kit import log_plan, sweep_plan
from fieldkit.procedures.visit.memory import Kit
from probes.sim.kinds import simulated_receiver

KIT = Kit("port", "", "probe", "antenna")


class Visitor(ObedientOperator, VisitView):
    """Takes Enter, accepts the transmitters, and types what `answers` has for a question."""

    def __init__(self, bench, answers=(), turntable=False):
        super().__init__(bench, turntable=turntable)
        self.answers = {"How do you know that they are not the RFLD's? (": "licensed"}
        self.answers |= dict(answers)
        self.prompts, self.checklists, self.stages_done = [], [], []
        self.checklist, self.stage_done = self.checklists.append, self.stages_done.append
        self.typed = 0

    def cue(self, cue):
        moved = cue.conductor and cue != self._bench.cue
        self._bench.clock.sleep(PROBE_S if moved else 0)
        super().cue(cue)

    def choose(self, prompt, choices, timeout_s=None):
        self.prompts.append(prompt)
        self.typed += 1
        usual = "a" if "a" in choices else "enter"
        return next((k for on, k in self.answers.items() if on in prompt and k in choices), usual)

    def ask(self, prompt):
        self.prompts.append(prompt)
        assert len(self.prompts) < 1000
        text = next((text for words, text in self.answers.items() if words in prompt), "")
        text = text.pop(0) if isinstance(text, list) else text
        self.typed += len(text) + 1
        return text


def measure(survey, site, bench, visitor, kind="pmm", kit=KIT):
    visit = Visit(survey, site, visitor, visitor)
    plans = log_plan(survey, kit), sweep_plan(survey, kit)
    if visit.needs_instruments:
        visit.measure(Instruments(simulated_receiver(kind, bench), bench.clock, *plans), str(kit))
    return visit
