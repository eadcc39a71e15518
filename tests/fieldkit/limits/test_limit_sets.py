import re
from pathlib import Path

import numpy as np
import pytest

from fieldkit.limits import load_limit_set
from probes.errors import InputError

MANUAL = Path(__file__).parents[3] / "docs" / "limits.md"
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)[1]


def limits_at(line, *megahertz):
    return list(line.at(np.array([round(value * 1e6) for value in megahertz], dtype=float)))


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / "own.toml"
        path.write_bytes(text.encode(encoding))
        return load_limit_set(str(path))

    return load


@pytest.mark.parametrize(
    ("letter", "conducted_db", "radiated_db"),
    [
        ("A", [60, 60, 70, 70], [30, 30, 34, 34, 37, 37]),
        ("b", [48, 48, 48, 48], [20, 20, 23.5, 23.5, 26, 26]),
    ],
)
def test_issue_1_has_its_printed_figures_and_the_stricter_at_steps(
    letter, conducted_db, radiated_db
):
    limits = load_limit_set("ICES-005-1").for_class(letter)
    assert limits_at(limits.conducted, 0.45, 1.705, 1.706, 30) == conducted_db
    assert limits_at(limits.radiated, 30, 88, 88.1, 216, 216.1, 1000) == radiated_db
    assert np.isnan(limits_at(limits.conducted, 0.449, 30.001)).all()


@pytest.mark.parametrize(
    ("letter", "conducted_db", "radiated_db"),
    [
        ("A", [60, 69.54, 69.54, 69.54, 69.54], [29.54, 33.98, 36.90]),
        ("B", [47.96, 47.96, 47.96, 69.54, 47.96], [20, 23.52, 26.02]),
    ],
)
def test_part_18_comes_from_its_microvolts(letter, conducted_db, radiated_db):
    limits = load_limit_set("fcc-18").for_class(letter)
    found_db = limits_at(limits.conducted, 1.6, 1.65, 2.51, 2.65, 3)
    assert found_db == pytest.approx(conducted_db, abs=0.005)
    assert limits_at(limits.radiated, 88, 216, 1000) == pytest.approx(radiated_db, abs=0.005)


@pytest.mark.parametrize("name", ["ices-005-1", "fcc-18"])
@pytest.mark.parametrize(
    ("centre_hz", "half_hz"),
    [(6.78e6, 15e3), (13.56e6, 7e3), (27.12e6, 163e3), (40.68e6, 20e3), (915e6, 13e6)],
)
def test_ism_bands_include_their_edges(name, centre_hz, half_hz):
    limits = load_limit_set(name).for_class("A")
    line = limits.conducted if centre_hz < 30e6 else limits.radiated
    offsets_hz = np.array([-half_hz - 1, -half_hz, half_hz, half_hz + 1])
    assert list(line.exempt(centre_hz + offsets_hz)) == [False, True, True, False]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_manuals_example_as_windows_saves_it(load, encoding):
    limits = load(EXAMPLE.replace("\n", "\r\n"), encoding).for_class("B")
    # 300 kHz is half way from 150 to 600 kHz on a logarithmic axis.
    assert limits_at(limits.conducted, 0.15, 0.3, 0.6, 30) == pytest.approx([64, 58, 52, 52])
    assert limits_at(limits.radiated, 200, 201) == pytest.approx([32, 40])
    assert limits.radiated.distance_m == 10
    assert limits.conducted.exempt_hz == ((13.553e6, 13.567e6),)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("exempt", "exmept", "unknown key 'exmept'"),
        ("distance_m = 10", "", "has no distance_m"),
        ("distance_m = 10", "distance_m = 0", "positive number"),
        ("db = 52", "db = nan", "must be a number"),
        ("db = 52", "db = true", "must be a number"),
        ("db = 52", "db = 52,5", "not valid TOML"),
        (", db = 52", "", "has no limit"),
        ("[64, 52]", "[64]", "slope"),
        ("600k-30M", "700k-30M", "gap or an overlap at 600 kHz"),
        ("600k-30M", "500k-30M", "gap or an overlap"),
        ("600k-30M", "0.6-30", "no unit"),
        ("distance_m = 10", "distance_m = 10\nstation_m = 2", "station_m must be from 3"),
        ("distance_m = 10", "distance_m = 10\nat_boundary = 0", "true or false"),
        (
            "radiated = [",
            'conducted_average = [{range = "1M-2M", db = 53}]\nradiated = [',
            "swapped",
        ),
        (
            "radiated = [",
            'conducted_average = [{range = "9k-99k", db = 3}]\nradiated = [',
            "no limit within",
        ),
        ("class.B", "class.C", "not a class"),
        ('"harbour-contract"', '" "', "name must be text"),
        ('"harbour-contract"', '"ices-005-1"', "of their own"),
        ("Harbour lighting contract, schedule C", "ICES-005 Issue 1", "of their own"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(load, old, new, message):
    with pytest.raises(InputError, match=f"own.toml: .*{message}"):
        load(EXAMPLE.replace(old, new))


def test_an_unchanged_copy_of_a_built_in_set_is_that_set(load):
    built_in = load_limit_set("fcc-18")
    assert load(built_in.text).classes == built_in.classes


def test_an_absent_class_or_set_names_those_there_are(load):
    with pytest.raises(InputError, match="they have class B"):
        load(EXAMPLE).for_class("A")
    with pytest.raises(InputError, match="fcc-18, ices-005-1 or a TOML file"):
        load_limit_set("ices-005-5")
