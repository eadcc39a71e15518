import pytest
from rich.cells import cell_len

from fieldkit.geo.declination import Compass
from fieldkit.model.site import Site
from fieldkit.procedures.visit.agenda import Stage
from fieldkit.procedures.visit.checklist import Checklist, Estimate
from fieldkit.screens.visit import banner, bell
from fieldkit.screens.visit.frame import Frame
from fieldkit.screens.visit.letters import large
from fieldkit.screens.visit.screen import VisitScreen
from probes.clock import VirtualClock
from probes.cue import Cue

EAST = {"bearing_deg": 90, "distance_m": 45.2}


def test_letters_are_five_rows_and_narrow_before_they_give_up():
    assert [row.strip() for row in large("T", 20, "#")] == ["######", *["##"] * 4]
    assert max(map(len, large("HORIZONTAL", 50, "#"))) <= 50
    assert large("HORIZONTAL", 30, "#") == []


@pytest.mark.parametrize(
    ("before", "cue", "words"),
    [
        (None, Cue("L1", device_on=False), ("LAMPS OFF", "PROBE L1")),
        (Cue("L1"), Cue(**EAST, polarization="V"), ("90° 45m", "MAG 103° V")),
        (Cue(**EAST, polarization="V"), Cue(**EAST, polarization="H"), ("TURN", "HORIZONTAL")),
        (None, Cue(distance_m=3, polarization="H", close_in=True), ("CLOSE 3m", "LAMPS ON")),
    ],
)
def test_the_banner_is_what_has_to_change(before, cue, words):
    assert banner.for_setup(before, cue, Compass(-13)) == words
    assert all(len(large(line, 79, "#")) == 5 for line in words)


@pytest.mark.parametrize("size", [(79, 24), (39, 12), (10, 3), (200, 60)])
def test_the_question_is_the_last_to_give_way(size):
    long = "工場 " * 90
    frame = Frame(
        (long, "Finish"), ("LAMPS OFF", "PROBE L1"), [long] * 30, [long], [long], [long, "[q] stop"]
    )
    rows = frame.rows(*size, "#")
    assert len(rows) == size[1]
    assert max(cell_len(row.text) for row in rows) <= size[0]
    assert rows[-1].text == "[q] stop"


def test_one_bell_calls_the_operator_and_three_end_a_step(tmp_path, monkeypatch):
    rung, clock = [], VirtualClock()
    monkeypatch.setattr(bell, "ring", rung.append)
    screen = VisitScreen(tmp_path / "cue", "")
    monkeypatch.setattr(screen, "_listen", lambda: None)
    monkeypatch.setattr(screen, "_wait_for", lambda *_: "enter")
    screen.follow(clock, None, None)
    screen.checklist(
        Checklist(Site("Depot"), clock.now(), Stage.WALK, {}, Estimate(0), frozenset())
    )

    def heard(*actions):
        rung.clear()
        for action in actions:
            action()
        return rung

    def mast(height_m):
        screen.progress("moving")
        screen.cue(Cue(**EAST, polarization="H", low_m=height_m))

    def prompt():
        screen.choose("Ready?", {"enter": "yes"})

    screen.cue(Cue(**EAST, polarization="H"))
    assert heard(prompt, lambda: mast(1.2), lambda: mast(1.4)) == []  # they are looking already
    assert heard(lambda: clock.sleep(60), lambda: mast(3)) == [1]
    assert heard(lambda: screen.progress("scanning"), prompt, prompt) == [1]
    assert heard(lambda: screen.stage_done(Stage.WALK), prompt) == [3]
