"""Every real file of the sample set, against its model-labelled values."""

import json

import pytest

# The formats that state no unit of frequency.
FREQ_UNITS = {
    "rfexplorer_single.csv": "MHz",
    "af_rs_hl562_bilog.txt": "Hz",
    "af_3m_decimal_comma.txt": "MHz",
    "af_compower_ab900a_biconical.csv": "Hz",
    "cable_loss_positive.csv": "Hz",
    "cable_s21_decimal_comma.txt": "Hz",
}
SDR = ("rtl_power", "hackrf_sweep")


@pytest.fixture(scope="module")
def expected(samples):
    return json.loads((samples / "expected.json").read_text(encoding="utf-8"))


def inspect(cli, samples, entry):
    path = samples / entry["path"]
    if path.name not in FREQ_UNITS:
        return cli("inspect --json", path).json
    assert "--freq-unit" in cli("inspect", path, status=2).err
    return cli("inspect --json --freq-unit", FREQ_UNITS[path.name], path).json


def test_every_trace(cli, samples, expected):
    renamed = {"n_points": "points", "level_unit": "unit"}
    names = ["first_hz", "last_hz", "detector", "rbw_hz"]
    names += ["first_level", "max_level", "max_level_hz"]
    for entry in (entry for entry in expected["traces"] if entry["dialect"] not in SDR):
        traces = inspect(cli, samples, entry)["traces"]
        assert len(traces) == entry["n_traces"], entry["path"]
        for name in (*renamed, *names):
            found = traces[0][renamed.get(name, name)]
            assert found == pytest.approx(entry[name], abs=1e-3), (entry["path"], name)
        maxima = [trace["max_level"] for trace in traces]
        assert maxima == pytest.approx(entry.get("max_level_per_trace", maxima), abs=1e-3)
        assert max(maxima) == pytest.approx(entry.get("max_level_all_traces", maxima[0]), abs=1e-3)
        detectors = [trace["detector"] for trace in traces]
        assert detectors == entry.get("detectors", detectors)


def test_uncalibrated_receivers_are_refused(cli, samples, expected):
    for entry in (entry for entry in expected["traces"] if entry["dialect"] in SDR):
        assert "uncalibrated" in cli("inspect", samples / entry["path"], status=2).err


def test_every_table(cli, samples, expected):
    for entry in expected["calibration"]:
        table = inspect(cli, samples, entry)
        assert table["points"] == entry["n_points"], entry["path"]
        for name in ("first_hz", "last_hz", "first_db", "last_db"):
            assert table[name] == pytest.approx(entry[name], abs=1e-3), (entry["path"], name)
        assert table["sign"] in (None, entry["apply_to_reading"])


def test_every_boundary_is_recognised(cli, samples, expected):
    for entry in expected["boundaries"]:
        shapes = inspect(cli, samples, entry)["shapes"]
        assert [len(ring) for shape in shapes for ring in shape["rings"]] == entry[
            "points_per_part"
        ]


def test_the_worked_example_of_applyaf(cli, samples, expected):
    example = expected["worked_examples"][0]
    cli("init --model lamp --class B")
    cli("site add plant")
    cli("cal add af --kind antenna --interp linear", samples / example["antenna_factor"])
    cli("cal add coax --kind cable --interp linear", samples / example["cable_loss"])
    place = "--bearing 0 --distance 30 --pol H --height 1"
    cli(f"boundary add {place} --chain af,coax --detector qp", samples / example["trace"])
    emissions = cli("status --site plant --json", status=1).json["radiated"]["emissions"]
    levels = {emission["frequency_hz"]: emission["level_db"] for emission in emissions}
    assert levels == pytest.approx(dict(example["field_dbuv_per_m"]), abs=1e-6)


def test_what_a_handheld_states_is_used(cli, samples):
    cli("init --model lamp --class A")
    cli("site add plant --at=-7.043,-38.2674")
    cli("cal add bilog --kind antenna --flat 12 --range 30M-1G")
    path = samples / "traces/rs_fph_dbuv_per_m.csv"
    assert "twice" in cli("boundary add --pol V --height 2 --chain bilog", path, status=2).err
    (stored,) = cli("boundary add --pol V --height 2 --json", path).json["measurements"]
    # 7° 2' 33.1" S is 0.000472° north of the site, at 110.6 km a degree.
    assert stored["distance_m"] == pytest.approx(52.4, abs=0.3)
