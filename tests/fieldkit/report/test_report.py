import base64
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pytest
from defusedxml import ElementTree

from calibration import Chain
from fieldkit.judge import Spectrum
from fieldkit.model.measurement import Location
from fieldkit.model.site import Acceptance, Event, Skip
from fieldkit.report import write_report
from fieldkit.report.dossier import gather
from fieldkit.report.exclusions import exclusions
from fieldkit.report.history_plot import thin
from fieldkit.report.spectrum_plot import decimate
from fieldkit.survey import Survey
from probes.trace import Identity
from probes.units import Unit
from tests.support.judging import START, antenna, flat, spot, sweep
from tests.support.report_page import Page, assert_same_figures
from tests.support.reports import add_site, site, typed, whole_site
from tests.support.surveys import new_survey, sql


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One failing site, with some of everything that a report must show."""
    folder = tmp_path_factory.mktemp("report")
    with new_survey(folder / "survey.db") as survey:
        probe = flat("probe", "probe", 30, 9e3, 30e6, serial="P-117", uncertainty_db=1.2)
        aerial = flat("bilog", "antenna", 10, 30e6, 500e6, due=date(2026, 3, 1))
        mains = {
            "chain": Chain((survey.add_transducer(probe),)),
            "corrected": False,
            "receiver_uncertainty_db": 1.6,
            "instrument": Identity("Narda", "PMM 9010", "000WX1"),
        }
        field = {
            "chain": Chain((survey.add_transducer(aerial),)),
            "corrected": False,
            "location": Location(distance_uncertainty_m=6.0),
        }
        measurements = [
            *whole_site(field={100e6: 15.0, 200e6: 12.0}, bearings_deg=range(0, 270, 45)),
            *(sweep({1.35e6: 10.0 + minute}, minute=minute, **mains) for minute in range(3)),
            spot(2e6, qp=-88.0, channel={"unit": Unit.DBM}, context=mains),
            spot(13.56e6, qp=80.0),
            spot(3e6, qp=59.0),
            spot(3e6, qp=58.0, context={"ambient": True}),
            typed(antenna(45, distance_m=60), {60e6: 3.5, 700e6: 5.0}, **field),
        ]
        plant = add_site(survey, site("Plant"), measurements)
        survey.void(survey.add_measurement(plant, spot(4e6, qp=99.0)).id, "clip slipped")
        survey.add_skip(plant, Skip(270, "railway cutting"))
        survey.add_acceptance(plant, Acceptance(2.9e6, 3.1e6, "a marine beacon"))
        survey.add_event(plant, Event("gap", "receiver unplugged", START, 90))
        survey.add_event(plant, Event("copy folder", "E:/copies", START))
        write_report(survey, folder / "report.html", appendix=True)
    return folder


@pytest.fixture(scope="module")
def page(folder):
    return Page(folder / "report.html")


def test_what_a_visit_remembers_is_no_deviation(folder):
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert "receiver unplugged" in text
    assert "E:/copies" not in text


def test_its_numbers_are_those_of_status(cli, folder, page):
    assert_same_figures(page, cli("status --json --survey", folder / "survey.db", status=1).json)


@pytest.mark.parametrize(
    ("megahertz", "expected"),
    [
        # −88 dBm + 106.99 + 30; the root sum of squares of 1.2 and 1.6
        ("2.000", ["-88.00 dBm", "+136.99", None, "48.99", "2.00", "fail marginal"]),
        # 3.5 + 10 + 20·log10(60 / 30); of the chain, only the GPS has an uncertainty
        ("60.000", ["3.50 dBµV", "+10.00", "+6.02", "19.52", "not stated", "pass"]),
        ("700.000", ["5.00 dBµV", "–", "+6.02", "–", "not stated", "unjudged"]),
    ],
)
def test_each_row_shows_its_arithmetic_and_uncertainty(page, megahertz, expected):
    (row,) = (row for row in page.rows if row["Frequency"] == megahertz)
    columns = ("Reading", "Factors", "Distance", "Level", "U", "Result")
    assert [row.get(column) for column in columns] == expected


def test_the_conclusion_and_its_warnings_come_first(page):
    first_page = page.text[: page.text.index("Tested by")]
    for words in (
        "Indicative.",
        "Incomplete.",
        "1 masked range",
        "cannot be claimed",
        "Details absent.",
    ):
        assert words in first_page


def test_nothing_set_aside_is_left_unsaid(cli, folder, page):
    record_hash = cli("verify --json --survey", folder / "survey.db").json["record_hash"]
    for words in (
        *("clip slipped", "railway cutting", "a marine beacon", "receiver unplugged (1m30s)"),
        *("2.9 MHz to 3.1 MHz: masked", "P-117", "000WX1", "2026-03-01used after this"),
        "450 kHz to 30 MHz is covered on the operator's word, on L1",
        *("2031-03-02", "a typical hall", "dBm to dBµV +106.99, probe +30.00", record_hash),
    ):
        assert words in page.text


def test_it_holds_its_five_plots_and_fetches_nothing(page):
    links = [value for _, found in page.tags for key, value in found.items() if key == "href"]
    anchors = {f"#{found['id']}" for _, found in page.tags if "id" in found}
    assert set(links) <= anchors
    sources = [found["src"] for _, found in page.tags if "src" in found]
    assert len(sources) == 5
    for source in sources:
        svg = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")


def test_an_empty_survey_is_incomplete(cli, tmp_path):
    cli("init --model Lamp --class A")
    assert cli("report --json").json["verdict"] == "incomplete"
    assert "Incomplete. The survey has no site" in Page(tmp_path / "report.html").text


def test_a_simulated_or_altered_survey_says_so_at_the_top(cli, tmp_path):
    with new_survey("survey.db") as survey:
        simulated = spot(1e6, qp=40.0, context={"instrument": Identity(simulated=True)})
        add_site(survey, site("Desk"), [simulated])
    for (trigger,) in sql("survey.db", "SELECT name FROM sqlite_master WHERE type = 'trigger'"):
        sql("survey.db", f"DROP TRIGGER {trigger}")
    sql("survey.db", "UPDATE records SET levels = zeroblob(8) WHERE kind = 'measurement'")
    assert "does not verify" in cli("report").err
    top = Page(tmp_path / "report.html").text.split("Conclusion")[0]
    assert "Simulated." in top
    assert "does not verify" in top


def test_a_transient_is_listed_with_its_level(tmp_path):
    with new_survey(tmp_path / "survey.db") as survey:
        dwell = spot(2.25e6, qp=10.0, peak=12.0, channel={"dwell_s": 15}, minute=0.5)
        quiet = [sweep(minute=minute) for minute in (1, 2, 3)]
        add_site(survey, site("Plant"), [sweep({2.25e6: 55}, minute=0), dwell, *quiet])
        entries = {entry.kind: entry.what for entry in exclusions(gather(survey).sites[0])}
    assert entries["transient"] == "2.250 MHz on L1: a peak of 55.00 against a limit of 48.00"


def test_a_leap_day_is_kept_five_whole_years(tmp_path):
    with new_survey(tmp_path / "survey.db") as survey:
        late = replace(spot(1e6, qp=40.0), time=datetime(2028, 2, 29, tzinfo=UTC))
        add_site(survey, site("Plant"), [late, spot(1e6, qp=40.0)])
    with Survey.open(tmp_path / "survey.db") as survey:
        assert gather(survey).retain_until == date(2033, 3, 1)


def test_decimation_keeps_every_peak_and_invents_no_range():
    frequencies_hz, levels_db = np.arange(10.0, 1001), np.zeros(991)
    levels_db[[0, 500, -1]] = 7, 40, 9
    edges_hz = np.array([1, 9, 10.2, 10.8, 100, 900, 1000])
    held_db = decimate(Spectrum(None, None, frequencies_hz, levels_db, 1), edges_hz)
    assert held_db == pytest.approx([np.nan, 7, 3.5, 0, 40, 9], abs=0.05, nan_ok=True)


def test_a_long_log_keeps_its_worst_round_and_shows_its_gap():
    times_s = 60.0 * np.r_[0:5000, 6000:11000]
    levels_db = np.zeros(10_000)
    levels_db[1234] = 5
    _, thinned_db = thin(times_s, levels_db)
    assert (len(thinned_db), np.nanmax(thinned_db), np.isnan(thinned_db).sum()) == (501, 5, 1)
