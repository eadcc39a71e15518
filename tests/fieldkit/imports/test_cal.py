import pytest

NEGATIVE = "MHz,dB\n1,0.1\n30,-1\n1000,-4\n"


def adds_db(cli, name):
    return [row["factor_db"] for row in cli(f"cal show {name} --json").json["table"]]


def test_a_table_is_shown_as_understood(survey, write):
    write("Frequency (MHz),Loss (dB)\n1000,4\n0.1,0.2\n")
    shown = survey("cal add coax t.csv --kind CABLE --serial 7 --due 2099-05-31 --uncertainty 0.3")
    assert "100 kHz to 1000 MHz" in shown.out
    assert "loss, added to a reading" in shown.out
    assert not shown.err
    listed = survey("cal list --json").json["transducers"][-1]
    assert (listed["serial"], listed["due"], listed["uncertainty_db"]) == ("7", "2099-05-31", 0.3)
    assert len(listed["sha256"]) == 64
    assert "coax" in survey("cal list").out


def test_the_sign_of_a_negative_table_is_asked_for(survey, write):
    write(NEGATIVE)
    assert "--sign" in survey("cal add coax t.csv --kind cable", status=2).err
    survey("cal add coax t.csv --kind cable --sign subtract")
    assert adds_db(survey, "coax") == [-0.1, 1, 4]
    assert "gain" in survey("cal add coax t.csv --kind cable --sign add").err


def test_a_preamplifier_subtracts_however_it_is_written(survey):
    survey("cal add gain --kind preamp --flat 20dB --range 1M-1G")
    survey("cal add correction --kind preamp --flat -20 --range 1M-1G --sign add")
    assert adds_db(survey, "gain") == adds_db(survey, "correction") == [-20, -20]


def test_the_theoretical_dipole(survey):
    assert "theoretical" in survey("cal add dipole --kind antenna --dipole").out
    place = "--bearing 0 --distance 30 --pol H --height 1"
    added = survey(f"boundary add {place} --chain dipole --detector qp --reading 100M=0dBuV --json")
    # 9.73 / (3 m × √1.64) is 2.533 per metre.
    assert added.json["emissions"][0]["level_db"] == pytest.approx(8.08, abs=0.01)


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("--kind probe --flat 3 --range 9k-30M", "implausible"),
        ("--kind antenna --flat 10 --range 30k-1M", "reaches none"),
        ("--kind cable --flat 1 --range 50M-6G", "only part"),
        ("--kind cable --flat 1 --range 9k-6G --due 2001-01-01", "indicative"),
    ],
)
def test_what_is_implausible_gets_a_warning(survey, options, warning):
    assert warning in survey(f"cal add part {options}").err


def test_bad_input_is_one_line_and_stores_nothing(survey, write):
    write("Frequency (MHz),AF (dB/m)\n30,12.5\n300,14\n", "af.csv")
    write("Frequency (MHz),Gain (dBi)\n30,2.5\n300,4\n", "gain.csv")
    write("Frequency (MHz),Level (dBm)\n30,2.5\n300,4\n", "trace.csv")
    write("30,12.5\n1000,24.5\n", "bare.csv")
    write("# MHz S DB R 50\n1 0 0 -1 0 -1 0 0 0\n9 0 0 -1 0 -1 0 0 0\n", "pad.s2p")
    causes = {
        "--kind cable": "FILE",
        "--kind cable --flat 1": "--range",
        "--kind cable --flat nan --range 1M-2M": "not a number",
        "--kind cable --flat 1 --range 1-30": "no unit",
        "--kind wire --flat 1 --range 1M-2M": "--kind",
        "--kind cable --flat 1 --range 1M-2M --due 03/04/2030": "--date-order",
        "--kind cable --flat 1 --range 1M-2M --uncertainty nan": "--uncertainty",
        "--kind cable --dipole": "--kind antenna",
        "--kind cable af.csv": "--kind antenna",
        "--kind antenna af.csv --freq-unit Hz": "contradicts",
        "--kind antenna gain.csv": "factor",
        "--kind cable trace.csv": "dbm",
        "--kind antenna bare.csv": "--freq-unit",
        "--kind antenna bare.csv --freq-unit Hz": "--freq-unit",
        "--kind antenna pad.s2p": "factor",
        "--kind cable pad.s2p --sign add": "--sign",
        "--kind cable missing.csv": "cannot read",
    }
    for options, cause in causes.items():
        (line,) = survey(f"cal add part {options}", status=2).err.splitlines()
        assert cause in line
    assert len(survey("cal list --json").json["transducers"]) == 2


def test_a_receiver_past_its_due_date_lowers_the_grade(survey):
    survey("cal add rx --kind receiver --flat 0.5 --range 9k-1G --due 2020-01-31")
    survey("mains add --conductor L1 --chain rx --corrected --detector qp --reading 1M=40dBuV")
    result = survey("status --json", status=3).json["sites"][0]
    assert result["conducted"]["emissions"][0]["level_db"] == 40.5
    assert any("rx was used after its calibration was due" in note for note in result["notes"])
