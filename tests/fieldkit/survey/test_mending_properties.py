"""A survey entered wrongly and then mended is the survey that was meant."""

import json
import os
import shutil
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration import Kind, Table, Transducer
from fieldkit.documents import assessment_json
from fieldkit.imports.amending import Meant, amendments
from fieldkit.imports.setups import Placing, antenna_setup, conductor_setup
from fieldkit.judge import assess
from fieldkit.model.measurement import Context
from fieldkit.model.mending import LampsAmended
from fieldkit.model.site import Position, Site
from fieldkit.survey import Survey, amendable
from probes.errors import InputError
from tests.support.surveys import START, new_survey, probe, spots, sql, sweep

EFFORT = int(os.environ.get("FIELDKIT_EFFORT", "1"))  # raise it for a longer search
STATIONS = ("45.0004,-75", "45,-74.9993", "44.9995,-75.0002")
OUTLINE = (Position(44.9999, -75.0001), Position(45.0002, -75), Position(44.9999, -74.9999))


@dataclass(frozen=True)
class Setting:
    """What is entered once."""

    device_class: str
    loss_db: float
    position: Position
    outline: tuple


@dataclass(frozen=True)
class Labels:
    """What is entered with each measurement."""

    site: str
    spare: bool  # through the second probe or antenna
    condition: str
    lamps: str
    conductor: str
    polarization: str
    bearing: str
    distance: str


def one_of(*values):
    return st.sampled_from(values)


SETTINGS = st.builds(
    Setting,
    one_of("A", "B"),
    one_of(20.0, 30.0),
    one_of(Position(45, -75), Position(45.00005, -75.00003)),
    one_of((), OUTLINE),
)
LABELS = st.builds(
    Labels,
    one_of("Plant", "Mill"),
    st.booleans(),
    one_of("", "dimmed"),
    one_of("on", "on", "off"),
    one_of("L1", "N"),
    one_of("H", "V"),
    one_of("0", "90"),
    one_of("30", "45"),
)
# Where it was taken, its reading, and its labels: the right ones and the wrong ones.
READINGS = st.lists(
    st.tuples(one_of("mains", "sweep", "taped", *STATIONS), st.integers(0, 35), LABELS, LABELS),
    min_size=1,
    max_size=5,
)


def chain_name(where, labels):
    return ("probe" if where in ("mains", "sweep") else "antenna") + "2" * labels.spare


def enter(path, setting, readings):
    survey = new_survey(path, device_class=setting.device_class)
    with survey.atomic():
        for name, factor_db in (("antenna", 10.0), ("antenna2", 14.0)):
            table = Table(np.array([30e6, 1e9]), np.full(2, factor_db))
            survey.add_transducer(Transducer(name, Kind.ANTENNA, table))
        survey.add_transducer(probe("probe", setting.loss_db))
        survey.add_transducer(probe("probe2", 26))
        survey.add_site(Site("Plant", setting.position, outline=setting.outline))
        survey.add_site(Site("Mill", Position(45.0001, -75.0001)))
        for index, (where, level_db, labels) in enumerate(readings):
            site, condition = survey.site(labels.site), labels.condition or None
            if where in ("mains", "sweep"):
                setup, location = conductor_setup(site, labels.conductor, condition), None
            else:
                place = (
                    (labels.bearing, labels.distance) if where == "taped" else (None, None, where)
                )
                placing = Placing(labels.polarization, "1-4", *place)
                setup, location = antenna_setup(site, placing, condition)
            chain = survey.chain([chain_name(where, labels)])
            context = Context(setup, chain, ambient=labels.lamps == "off", location=location)
            # No two levels tie, so that no order of reading them could matter.
            taken = spots({1e6 if where == "mains" else 1e8: level_db + index / 8}, context)
            taken = replace(taken, time=START + timedelta(minutes=index))
            survey.add_measurement(site, sweep(context, index + 1) if where == "sweep" else taken)
    return survey


def mend_all(survey, setting, readings):
    """One step at a time."""
    for record, (where, _, labels) in zip(survey.records(), readings, strict=True):
        meant = Meant(
            labels.site,
            chain=[chain_name(where, labels)],
            condition=labels.condition,
            lamps=labels.lamps,
        )
        if where in ("mains", "sweep"):
            meant = replace(meant, conductor=labels.conductor)
        else:
            meant = replace(meant, polarization=labels.polarization)
        if where == "taped":
            meant = replace(meant, bearing=labels.bearing, distance=labels.distance)
        found = amendments(survey, [record.id], meant, whole_runs=False, swap=False)
        yield from unless_right(survey, survey.drafts.amendment, found, "slip")
    wrong = {survey.transducer("probe"): probe("probe", setting.loss_db)}
    yield from unless_right(survey, survey.drafts.correction, wrong, "slip")
    yield from unless_right(survey, survey.drafts.subject, "slip", None, setting.device_class)
    plant = replace(survey.site("Plant"), position=setting.position, outline=setting.outline)
    if plant != survey.site("Plant"):
        survey.update_site(plant)
        yield survey.records(plant, ["site"])[-1].id


def unless_right(survey, make_draft, *arguments):
    try:
        draft = make_draft(*arguments)
    except InputError as error:
        if "already" not in str(error):
            raise
    else:
        yield survey.mend(draft)


def but_for_lamps(doubts):
    """The note that lamps were amended is the one trace that is meant to stay."""
    return tuple(one for one in doubts if not isinstance(one, LampsAmended))


def all_that_is_read(survey):
    """With each measurement's id replaced by its place in the list."""
    records = survey.records()
    found = {"records": [(one.site, one.description, one.context.chain.names) for one in records]}
    for site in survey.sites():
        evidence = survey.evidence(site)
        found[site.name] = [
            assessment_json(assess(replace(evidence, doubts=but_for_lamps(evidence.doubts)))),
            [(one.id, str(one.context.setup)) for one in survey.measurements(site)],
            sorted((repr(one.setup), one.chain.names) for one in survey.contexts(site)),
            [survey.last_round(site, name) for name in site.conductors],
        ]
    text = json.dumps(found)
    for index, record in enumerate(records):
        text = text.replace(record.id, str(index))
    return json.loads(text)


def check_views(survey):
    columns = "conductor, bearing_deg, distance_m, polarization, condition"
    rows = sql(
        survey.path,
        f"SELECT m.id, site, ambient, values_db, {columns} FROM measurements AS m "
        "JOIN transducers ON digest = json_extract(chain, '$[0]')",
    )
    viewed = {id_: (site, off, json.loads(table), rest) for id_, site, off, table, *rest in rows}
    for record in survey.records():
        values = [amendable(record.context).get(key) for key in columns.split(", ")]
        table_db = record.context.chain.transducers[0].table.values_db.tolist()
        assert viewed[record.id] == (
            record.site,
            record.context.ambient,
            table_db,
            pytest.approx(values),
        )
    assert sql(survey.path, "SELECT class FROM surveys") == [(survey.device_class,)]


@settings(max_examples=10 * EFFORT, deadline=None)
@given(SETTINGS, SETTINGS, READINGS)
def test_mended_is_as_if_entered_rightly_and_voided_is_as_if_never_mended(right, wrong, readings):
    rightly = [(where, level_db, labels) for where, level_db, labels, _ in readings]
    wrongly = [(where, level_db, labels) for where, level_db, _, labels in readings]
    with (
        TemporaryDirectory() as folder,
        enter(Path(folder, "right.db"), right, rightly) as meant,
        enter(Path(folder, "wrong.db"), wrong, wrongly) as survey,
    ):
        unmended, as_entered = all_that_is_read(survey), sql(survey.path, "SELECT * FROM records")
        mendings = []
        for record_id in mend_all(survey, right, rightly):
            mendings.append(record_id)
            assert not survey.verify().problems
        assert all_that_is_read(survey) == all_that_is_read(meant)
        check_views(survey)
        assert sql(survey.path, "SELECT * FROM records")[: len(as_entered)] == as_entered
        for record_id in mendings:
            survey.void(record_id, "It was right after all")
            assert not survey.verify().problems
        assert all_that_is_read(survey) == unmended
        check_views(survey)


@settings(max_examples=4 * EFFORT, deadline=None)
@given(SETTINGS, SETTINGS, READINGS)
def test_a_merge_with_an_unmended_copy_is_mended_whichever_way_it_goes(right, wrong, readings):
    with TemporaryDirectory() as folder:
        path = Path(folder, "mended.db")
        enter(path, wrong, [(where, db, labels) for where, db, _, labels in readings]).close()
        with (
            Survey.open(shutil.copy(path, Path(folder, "copy.db"))) as copy,
            Survey.open(path) as one,
        ):
            list(mend_all(one, right, [reading[:3] for reading in readings]))
            mended = all_that_is_read(one)
            one.merge([copy.path])
            copy.merge([path])
            assert all_that_is_read(copy) == all_that_is_read(one) == mended
            assert copy.verify() == one.verify()
            assert not but_for_lamps(copy.doubts())
            check_views(copy)
