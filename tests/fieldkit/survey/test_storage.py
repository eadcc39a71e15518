"""What goes into a survey comes back exactly."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from calibration import Chain
from fieldkit.model.evidence import Batch
from fieldkit.model.measurement import Antenna, Conductor, Context, Height, Location, Source
from fieldkit.model.site import Acceptance, Event, Position, Site, Skip
from fieldkit.survey import Survey
from probes.errors import InputError
from probes.trace import Identity
from tests.support.surveys import CORRECTED_L1, START, new_survey, probe, spots, sql, sweep


@pytest.fixture
def survey(tmp_path):
    with new_survey(tmp_path / "survey.db") as opened:
        yield opened


@pytest.fixture
def site(survey):
    return survey.add_site(Site("Plant"))


def everything(_context, _channels):
    return True


def rows_of(batches):
    """Each row of each batch, in a form that compares NaN as equal."""
    return sorted(
        (
            batch.ids[row],
            batch.times_s[row],
            batch.round_times_s[row].tobytes(),
            (
                batch.frequencies_hz if batch.levels_db.ndim == 3 else batch.frequencies_hz[row]
            ).tobytes(),
            batch.levels_db[row].tobytes(),
        )
        for batch in batches
        for row in range(len(batch.ids))
    )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_sweep_comes_back_bit_for_bit(survey, site, dtype):
    context = Context(
        Antenna(22.5, 31.25, "V", Height(1.0, 4.0), "dimmed"),
        Chain(),
        corrected=True,
        cispr=True,
        scanned_hz=((30e6, 1e9),),
        instrument=Identity("Maker", "Model", "123", "1.0", simulated=True),
        port="COM3",
        driver="pmm",
        location=Location(Position(45.4215, -75.6972), "rtk", False, 0.02),
        receiver_uncertainty_db=1.5,
    )
    given = sweep(context, dtype=dtype)
    given.acquisition.traces[0].levels_db[3] = np.nan
    acquisition = replace(given.acquisition, settings={"att_db": 10.0}, cautions=("warm",))
    given = replace(given, acquisition=acquisition, supply_v=119.5, source=Source("é.csv", "ab"))
    stored = survey.add_measurement(site, given)

    with Survey.open(survey.path) as reopened:
        (found,) = reopened.measurements(site)
    assert vars(found) | {"acquisition": None} == vars(stored) | {"acquisition": None}
    assert (found.acquisition.settings, found.acquisition.cautions) == ({"att_db": 10}, ("warm",))
    for ours, theirs in zip(found.acquisition.traces, acquisition.traces, strict=True):
        assert ours.channel == theirs.channel
        assert ours.levels_db.dtype == dtype
        assert ours.levels_db.tobytes() == theirs.levels_db.tobytes()
        assert ours.frequencies_hz.tobytes() == theirs.frequencies_hz.tobytes()


def test_an_odd_setting_does_not_cost_the_reading(survey, site):
    given = sweep()
    settings = {"gain": np.float32(2.5), "count": np.int64(3), "odd": float("nan")}
    survey.add_measurement(
        site, replace(given, acquisition=replace(given.acquisition, settings=settings))
    )
    (found,) = survey.measurements(site)
    assert found.acquisition.settings == {"gain": 2.5, "count": 3, "odd": None}


def test_evidence_holds_the_same_rows_as_the_measurements(survey, site):
    given = [sweep(round_=n, points=70_000) for n in range(1, 6)]  # more than one batch
    given += [spots({}), spots({1e6: 40, 2e6: 41}), spots({}), spots({3e6: 42}), spots({})]
    stored = survey.add_measurements(site, given)
    batches = list(survey.evidence(site).batches(everything))
    assert rows_of(batches) == rows_of(map(Batch.of, stored))
    assert len(batches) == 3
    assert len({id(batch.context) for batch in batches}) == 1


def test_evidence_is_of_one_site_at_one_moment(survey, site):
    kept, mistaken = survey.add_measurements(site, [sweep(), sweep(round_=2)])
    survey.add_measurement(survey.add_site(Site("Other")), sweep())
    survey.void(mistaken.id[:6].upper(), "probe fell off")
    evidence = survey.evidence(site)
    with Survey.open(survey.path) as logger:
        logger.add_measurement(site, sweep(round_=3))
        logger.void(kept.id, "later")
    assert [list(batch.ids) for batch in evidence.batches(everything)] == [[kept.id]]
    assert list(evidence.batches(lambda _context, _channels: False)) == []


def test_a_write_that_fails_at_row_251_stores_nothing(survey, site):
    def rows():
        yield from (spots({1e6 + n: 40}) for n in range(250))
        raise InputError("row 251")

    with pytest.raises(InputError):
        survey.add_measurements(site, rows())
    assert survey.records() == []
    survey.add_measurement(site, spots({1e6: 40}))
    assert survey.verify().problems == ()


def test_earlier_measurements_keep_their_calibration(survey, site):
    for loss_db in (30.0, 31.0):
        survey.add_transducer(probe(loss_db=loss_db, serial="7", due=date(2027, 1, 31)))
        context = Context(Conductor("L1"), survey.chain(["PROBE"]))
        survey.add_measurement(site, sweep(context, round_=int(loss_db)))
    used = [found.context.chain.transducers[0] for found in survey.measurements(site)]
    assert [part.table.values_db[0] for part in used] == [30, 31]
    assert (used[0].serial, used[0].due) == ("7", date(2027, 1, 31))
    assert [part.id for part in survey.transducers()] == [used[1].id]
    assert len(survey.transducers(superseded=True)) == 2


@pytest.mark.parametrize(("names", "words"), [(["cable"], "cal add"), (["probe,Probe"], "twice")])
def test_a_bad_chain_is_refused(survey, names, words):
    survey.add_transducer(probe())
    with pytest.raises(InputError, match=words):
        survey.chain(names)


def test_an_import_is_known_again_until_it_is_voided(survey, site):
    imported = replace(sweep(), source=Source("a.csv", "ab"))
    assert survey.already_imported(site, imported) is None
    stored = survey.add_measurement(site, imported)
    renamed = replace(imported, source=Source("b.csv", "ab"))
    assert survey.already_imported(site, renamed) == stored.id
    neutral = replace(imported, context=replace(CORRECTED_L1, setup=Conductor("N")))
    assert survey.already_imported(site, neutral) is None
    survey.void(stored.id, "wrong conductor")
    assert survey.already_imported(site, imported) is None


def test_sites_and_decisions_come_back(survey):
    ring = (Position(45, -75), Position(45.1, -75), Position(45, -75.1))
    site = survey.add_site(Site("Usine", Position(45.01, -75.01), ("L1",), (ring,), 8, 60.0))
    site = survey.update_site(replace(site, statements={"mains": "probe"}, period_s=None))
    skip, acceptance = Skip(90.0, "river"), Acceptance(88e6, 108e6, "FM", intermittent=True)
    event = Event("gap", "unplugged", START, 12.5)
    survey.add_skip(site, skip)
    survey.add_acceptance(site, acceptance)
    survey.add_event(site, event)
    survey.void(survey.add_skip(site, Skip(45.0, "slip")), "meant 90")
    assert survey.site("USINE") == site
    assert (survey.skips(site), survey.acceptances(site)) == ((skip,), (acceptance,))
    assert survey.events(site) == (event,)
    assert [void.reason for void in survey.voids(site)] == ["meant 90"]


def test_the_last_round_is_by_conductor(survey, site):
    survey.add_measurements(site, [sweep(round_=7), sweep(round_=3), spots({1e6: 40})])
    assert (survey.last_round(site, "l1"), survey.last_round(site, "N")) == (7, 0)


def test_the_views_read_in_plain_sqlite(survey, site):
    given = survey.add_measurement(site, sweep())
    (row,) = sql(
        survey.path, "SELECT site, utc, conductor, dtype, frequencies, levels FROM measurements"
    )
    assert row[:4] == ("Plant", "2026-03-02 14:01:00", "L1", "<f4")
    peak, average = given.acquisition.traces
    assert np.array_equal(np.frombuffer(row[4], "<f8"), peak.frequencies_hz)
    assert np.array_equal(np.frombuffer(row[5], "<f4"), [*peak.levels_db, *average.levels_db])
