import json
from dataclasses import replace

import pytest

from calibration import Kind
from fieldkit.errors import StorageError
from fieldkit.judge import assess
from fieldkit.limits import load_limit_set
from fieldkit.model.site import STATEMENTS, Noted, Site
from fieldkit.procedures.visit import copying
from fieldkit.procedures.visit.arriving import arrive
from fieldkit.procedures.visit.kit import complete_kit, sweep_plan, with_chains
from fieldkit.procedures.visit.leaving import take_copy, take_statements
from fieldkit.procedures.visit.memory import Kit, recall
from fieldkit.survey import Survey, verify_file
from fieldkit.survey.verification import Problem, Verification
from probes.ports import Port
from tests.support.sweeps import Walker, antenna

PORTS = [Port("COM3", "", None, "u-blox GPS", None), Port("COM4", "", None, "tinySA", "tinysa")]
KIT = Kit("COM4", "", "probe", "antenna")


def person(*script):
    return Walker(None, script)


def test_ports_that_are_found_are_offered_and_the_last_used_come_first(survey):
    assert complete_kit(survey, person(), Kit(), Kit(), PORTS) == replace(KIT, gps="COM3")
    assert complete_kit(survey, person(("GPS's", "-")), Kit(), Kit("COM9"), PORTS) == replace(
        KIT, receiver="COM9"
    )
    assert complete_kit(survey, person(("receiver's", "1")), Kit(), Kit(), PORTS).receiver == "COM3"


def test_what_was_said_of_a_receiver_can_be_kept_or_taken_back_when_its_port_is_asked(survey):
    last = replace(KIT, driver="pmm", cispr=True, voltmeter="COM5")
    for key, kit in (("y", last), ("n", replace(KIT, voltmeter="COM5"))):
        asked = person(("--driver pmm --cispr", key))
        assert complete_kit(survey, asked, last.for_another_receiver(), last, []) == kit
    assert Kit.of(last.text) == last


def test_under_other_limits_it_names_their_distance_and_says_when_a_gps_is_of_no_use(tmp_path):
    with Survey.create(tmp_path / "fcc.db", "X", "B", load_limit_set("fcc-15")) as survey:
        asked = person(("position", "45,-75"))
        arrive(survey, asked, "Depot", KIT)
        assert any("every station is at 3 m" in prompt for prompt in asked.prompts)
        survey.add_site(Site("Mill"))
        arrive(survey, asked, "Mill", replace(KIT, gps="COM3"))
        assert "Mill has no position" in asked.warnings[0]


def test_a_chain_that_could_leave_out_a_cable_is_never_offered(survey):
    survey.add_transducer(antenna("cable", 9e3, 1e9, Kind.CABLE))
    asked = person(("mains", ""), ("mains", "2"), ("mains", "1, 2"), ("antenna", "antenna,2"))
    kit = complete_kit(survey, asked, Kit("COM4", ""), Kit(), [])
    assert (kit.mains, kit.antennas) == ("probe,cable", "antenna,cable")
    assert "no probe" in asked.warnings[0]


def test_a_part_is_added_from_a_file_or_a_figure(survey, tmp_path):
    table = tmp_path / "my cable.csv"
    table.write_text("Frequency (MHz),Loss (dB)\n0.009,0.1\n100,3\n1000,5\n")
    script = [
        ("mains", "+"),
        ("kind", ""),
        ("calibration", "absent.csv"),
        ("calibration", f"'{table}'"),
    ]
    script += [("mains", "1,2"), ("antenna", "+"), ("kind", "attenuator"), ("calibration", "6 dB")]
    asked = person(*script, ("antenna", "1,2,3"))
    kit = complete_kit(survey, asked, Kit("COM4", ""), Kit(), [])
    assert "absent.csv" in asked.warnings[0]
    assert sweep_plan(survey, kit).chains[0].correction_db([1e8]) == pytest.approx([10 + 3 + 6])


def test_given_chains_are_sorted_by_what_they_hold(survey):
    survey.add_transducer(antenna("logper"))
    kit = with_chains(survey, Kit(), ["antenna", "probe", "logper"])
    assert (kit.mains, len(sweep_plan(survey, kit).chains)) == ("probe", 2)


def test_a_kit_is_remembered_whatever_its_names_hold():
    kit = Kit("C:\\a b='c'", "", 'sonde "é"', "$(x);y", "pmm", cispr=True, uncertainty_db=0.0)
    assert Kit.of(kit.text) == kit
    assert Kit("COM5").over(kit) == Kit("COM5", "", kit.mains, kit.antennas)


def test_nothing_is_asked_twice_and_a_second_site_is_offered_the_firsts_answers(survey):
    first = person(
        ("name", "Depot"),
        ("receiver's", "COM4"),
        ("conductors", "A,a"),
        ("conductors", "A,B,N"),
        ("How long", "soon"),
        ("How long", "1h"),
        ("radials", "3"),
        ("radials", "8"),
    )
    site, kit = arrive(survey, first, None, Kit())
    assert (site.conductors, site.period_s, site.radials, kit) == (("A", "B", "N"), 3600, 8, KIT)
    assert len(first.warnings) == 3

    again = person()
    assert arrive(survey, again, None, Kit()) == (site, kit)
    assert again.prompts == ["The visit to Depot is not finished."]

    mill, same = arrive(survey, person(("not finished", "n"), ("name", "Mill")), None, Kit())
    assert (replace(mill, name="Depot", id=site.id), same) == (site, kit)


def test_a_boundary_is_chosen_from_a_file_of_several_and_must_hold_the_site(survey, tmp_path):
    def lot(name, lon):
        ring = [[lon + x, 45 + y] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
        ring = [[lon + (x - lon) / 1000, 45 + (y - 45) / 1000] for x, y in ring]
        shape = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"name": name}, "geometry": shape}

    path = tmp_path / "lots.geojson"
    path.write_text(
        json.dumps(
            {"type": "FeatureCollection", "features": [lot("East", -74.9), lot("West", -75)]}
        )
    )
    script = [("position", "45,-75"), ("boundary", str(path)), ("Which", "East")]
    asked = person(*script, ("boundary", str(path)), ("Which", "West"))
    site, _ = arrive(survey, asked, "Depot", KIT)
    assert "outside its boundary" in asked.warnings[0]
    assert max(corner.lon for corner in site.boundary[0]) == pytest.approx(-74.999)


def test_statements_are_offered_again_but_never_why_a_site_is_representative(survey):
    script = [(f"State the {name}", name.upper()) for name in STATEMENTS]
    depot, mill = (assess(survey.evidence(survey.add_site(Site(n)))) for n in ("Depot", "Mill"))
    take_statements(survey, depot, person(*script, ("Why", "typical")))
    mill = take_statements(survey, mill, person(("the period", "-")))
    assert mill == survey.site("Mill")
    assert mill.statements == {name: name.upper() for name in STATEMENTS if name != "period"}
    assert mill.representative is None


def test_the_statements_undo_nothing_that_another_command_set_during_the_day(survey):
    site = survey.add_site(Site("Depot", statements=dict.fromkeys(STATEMENTS, "said")))
    on_arrival = assess(survey.evidence(site))
    survey.update_site(replace(site, conductors=("L1", "L2", "N")))
    left = take_statements(survey, on_arrival, person(("Why", "typical")))
    assert (left.conductors, left.representative) == (("L1", "L2", "N"), "typical")
    assert left == survey.site("Depot")


def test_the_copy_holds_every_record_and_the_same_disk_takes_a_key_of_its_own(survey, tmp_path):
    site, folder = survey.add_site(Site("Depot")), tmp_path / "copies"
    folder.mkdir()
    script = [("folder", "absent"), ("folder", str(folder)), ("own disk", "")]
    asked = person(*script, ("folder", str(folder)), ("own disk", "c"))
    copy = take_copy(survey, site, asked, None)
    assert len(asked.warnings) == 2
    assert verify_file(copy).record_hash == survey.record_hash()
    assert take_copy(survey, site, person(("own disk", "c")), None) == copy
    survey.add_site(Site("Mill"))
    assert set(folder.iterdir()) | {copying.verified_copy(survey, folder)} == set(folder.iterdir())
    assert len(list(folder.iterdir())) == 2


def test_an_earlier_copy_that_was_worked_in_is_never_overwritten(survey, tmp_path):
    first = copying.verified_copy(survey, tmp_path)
    with Survey.open(first) as spare:
        spare.add_site(Site("Mill"))
        worked = spare.record_hash()
    second = copying.verified_copy(survey, tmp_path)
    assert verify_file(first).record_hash == worked
    second.write_text("no survey")
    assert verify_file(copying.verified_copy(survey, tmp_path)).record_hash == survey.record_hash()
    assert second.read_text() == "no survey"


def test_a_copy_that_does_not_verify_is_not_left_behind(survey, tmp_path, monkeypatch):
    folder = tmp_path / "copies"
    folder.mkdir()
    monkeypatch.setattr(copying, "verify_file", lambda _: Verification(1, None, (Problem("torn"),)))
    with pytest.raises(StorageError, match="torn"):
        copying.verified_copy(survey, folder)
    assert list(folder.iterdir()) == []
    with pytest.raises(StorageError, match="attached"):
        copying.verified_copy(survey, tmp_path / "unplugged")
    site = survey.add_site(Site("Depot"))
    assert take_copy(survey, site, person(("own disk", "c")), folder) is None
    assert not recall(survey, Noted.COPY, site)


def test_the_worst_condition_is_asked_for_with_its_reason_and_offered_at_the_next_site(survey):
    script = [("conditions", "full,dimmed"), ("most", "half"), ("most", "Full"), ("know", "Seen")]
    asked = person(*script)
    site, _ = arrive(survey, asked, "Depot", KIT)
    assert (site.boundary_conditions, site.worst_condition_reason) == (("full",), "Seen")
    assert "no condition 'half'" in asked.warnings[0]
    assert arrive(survey, person(), "Mill", KIT)[0].boundary_conditions == ("full",)
    assert arrive(survey, person(("most", "-")), "Dock", KIT)[0].worst_condition is None
