"""A known table, written in random combinations of every tolerated form."""

import io
import random
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from probes.errors import InputError
from probes.exports import parse_export, read_export
from probes.text import decode, files, grid, workbook
from probes.text.files import UserFile
from probes.text.words import unit_in

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
CODE_PAGES = ["cp1252", "cp850", "mac_roman"]
HEADINGS = [
    ("Frequency ({})", "Level ({})"),
    ("Fréquence [{}]", "Niveau [{}]"),
    ("FREQ/{}", "AMPLITUDE/{}"),
    ("freq_{}", "level_{}"),
]


def read(data, freq_unit=None):
    data = data.encode() if isinstance(data, str) else data
    (trace,) = parse_export(UserFile("t.csv", data).grid(), freq_unit).traces
    return sorted(zip(trace.frequencies_hz.tolist(), trace.levels_db.tolist(), strict=True))


def random_table(chance):
    """Its true points, its lines, the index of the first data line, and how to save them."""
    frequencies_hz = chance.sample(range(150_000, 30_000_000, 500), chance.randint(6, 25))
    levels = [Decimal(chance.randint(-2000, 9000)).scaleb(-2) for _ in frequencies_hz]
    delimiter = chance.choice([",", ", ", ";", "\t", " ", "   ", "|"])
    encoding = chance.choice(ENCODINGS + CODE_PAGES)
    unicode = encoding in ENCODINGS
    point = "." if "," in delimiter else chance.choice(".,")
    minus = chance.choice("-−") if unicode else "-"
    quote = chance.choice(["", "", '"'])
    end = chance.choice(["", delimiter])
    unit, exponent = chance.choice([("Hz", 0), ("kHz", -3), ("MHz", -6), ("MHZ", -6)])
    level_unit = chance.choice(["dBuV", "dBµV", "dB(µV)", "DBUV", *["dBμV"] * unicode])
    frequency_heading, level_heading = chance.choice(HEADINGS)
    order = chance.choice([1, 1, -1]) if delimiter.strip(" ") else 1

    def line(*cells):
        return delimiter.join(quote + cell + quote for cell in cells[::order]) + end

    def number(value):
        return f"{value:f}".replace(".", point).replace("-", minus)

    lines = chance.sample(
        ["Essai 12, câble de 3 m", "Scan 150 kHz to 30 MHz", ""], chance.randint(0, 3)
    )
    lines.append(line(frequency_heading.format(unit), level_heading.format(level_unit)))
    start = len(lines)
    lines += [
        line(number(Decimal(hz).scaleb(exponent)), number(level))
        for hz, level in zip(frequencies_hz, levels, strict=True)
    ]
    newline = chance.choice(["\n", "\r\n", "\r", "\r\r\n"])
    true = sorted(zip(frequencies_hz, map(float, levels), strict=True))
    return true, lines, start, lambda text: newline.join([*text, ""]).encode(encoding)


def test_any_combination_of_forms_reads_back_exactly():
    for seed in range(150):
        chance = random.Random(seed)
        true, lines, start, save = random_table(chance)
        lines.insert(chance.randint(start, len(lines)), chance.choice(["", "  "]))
        assert read(save(lines)) == true, (seed, lines)


def test_a_damaged_row_is_refused_by_its_line_number():
    for seed in range(150):
        chance = random.Random(seed)
        _, lines, start, save = random_table(chance)
        row = chance.randrange(start, len(lines))
        text = lines[row]
        digit = chance.choice([i for i, char in enumerate(text) if char.isdigit()])
        lines[row] = chance.choice(
            [text[:digit] + "?" + text[digit + 1 :], text[:2], "#REF! " + text]
        )
        with pytest.raises(InputError, match=rf"line {row + 1}\b"):
            print(seed, lines, read(save(lines)))


def test_random_bytes_are_refused_cleanly():
    chance = random.Random(0)
    for _ in range(200):
        data = bytes(chance.choices(b'\x00\xff\xb5"\r\n\n,;\t -.e19Hz[]', k=chance.randint(1, 60)))
        with pytest.raises(InputError):
            read(data)


def test_a_decimal_comma_with_a_mark_and_crlf():
    assert read(b"\xef\xbb\xbf0,150;45,5\r\n", "MHz") == [(150e3, 45.5)]


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("30\t20,22\n30,15\t20,07\n", [(30e6, 20.22), (30.15e6, 20.07)]),
        ("1,705;45,5\n2,000;46\n", [(1_705_000, 45.5), (2e6, 46)]),
        ("1 000,5;4\n2\u202f000;5\n", [(1000.5e6, 4), (2000e6, 5)]),
        ('"1,000.5",4\n"2,000",5\n', [(1000.5e6, 4), (2000e6, 5)]),
        ("1.000,5;4\n2.000;5\n", [(1000.5e6, 4), (2000e6, 5)]),
        ("1.705,4\n2,5\nMean,4.5\n", [(1_705_000, 4), (2e6, 5)]),
    ],
)
def test_marks_are_settled_by_the_other_numbers(text, true):
    assert read(text, "MHz") == true


def test_each_row_may_carry_its_units():
    text = "Freq\tLevel\n450 kHz\t40 dBuV\n1.2 MHz\t41 dBuV\n"
    assert read(text) == [(450e3, 40), (1.2e6, 41)]
    with pytest.raises(InputError, match="line 3"):
        read(text.replace("41 dBuV", "41 dBm"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,000\t45.5\n2,000\t46.5\n", "thousands or decimals"),
        ("F,Level\n1,5,45,5\n2,5,46,5\n", "comma both"),
        ("1,10.5,45.5\n2,11.5,46.5\n3,12.5,47.5\n", "row count"),
        ("1.5,45.52,2.5,46.51\n3.5,40.25\n", "line 2"),
        ("1.5,45.52\n2.5,46.513.5,40.25\n", "line 2"),
        ("1,45.52\n2,46.51\n3,40.25\n4,40.75\n5,4", r"line 5 .* cut short"),
        ("1.5,nan\n2.5,46.5\n3.5,40.5\n", "line 1"),
        ("1.5,40.5\n2.5,inf\n3.5,40.5\n", "line 2"),
        ("1.5,40.5\n2.5,1e999\n3.5,40.5\n", "line 2"),
        ("Freq,Level\n,40.5\n2.5,46.5\n3.5,40.5\n", "line 2"),
        ("-1.5,40.5\n2.5,41.5\n", "negative"),
        ("Freq (kHz),Level\n1.5,40.5\n2.5,41.5\n", "contradicts"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "MHz")


def test_a_title_does_not_lend_its_unit_of_frequency():
    with pytest.raises(InputError, match="--freq-unit"):
        read("Scan from 30 MHz,site 4 east\n30000,40.5\n31000,41.5\n")


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        (
            "dbuv",
            ["dBµV", "DBΜV", "dB(µV)", "dB µV", "dBÂµV", "dB?V", "dB\ufffdV", "Peak [dBuV] max"],
        ),
        (
            "dbuv/m",
            ["dB(µV/m)", "dBuVPerMeter", "dBµV / m", "level_dbuv_m", "dB(uV)/m", "dBuV m-1"],
        ),
        ("dbm", ["(dBm)", "Amp_dBm", "dBm"]),
        ("dbm/hz", ["dBm/Hz", "dBmPerHz"]),
        ("dbmv", ["dBmV"]),
        ("dbua", ["dBµA"]),
        ("db/m", ["AF (dB/m)", "dB(1/m)"]),
        ("uv", ["Level (µV)"]),
        (None, ["Level", "V", "Feedback"]),
    ],
)
def test_units_in_any_spelling(unit, spellings):
    assert [unit_in(text) for text in spellings] == [unit] * len(spellings)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "mac_roman", "cp932", "gbk"])
def test_micro_in_legacy_code_pages(encoding):
    micro = "μ" if encoding in ("cp932", "gbk") else "µ"
    assert unit_in(decode(f"Level (dB{micro}V/m)".encode(encoding))) == "dbuv/m"


def test_a_stray_byte_does_not_spoil_utf_8():
    assert decode("dBµV ".encode() + b"\xff") == "dBµV \ufffd"


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def zipped(text):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", text)
    return stream.getvalue()


def test_a_workbook_reads_as_its_text_would():
    table = [
        ["Title"],
        [],
        [None, "Frequency\n(MHz)", "dBuV"],
        [None, 1.705, 45.5],
        [None, 2, "46.5"],
    ]
    assert read(xlsx(L1=table)) == [(1_705_000, 45.5), (2e6, 46.5)]
    both = xlsx(L1=table, N=table[:4])
    with pytest.raises(InputError, match="--worksheet"):
        read(both)
    assert len(parse_export(UserFile("t", both).grid("n")).traces[0].levels_db) == 1


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped("<a>" * 100 + "</a>" * 100), "nests"),
        (zipped('<!DOCTYPE a [<!ENTITY b "c">]><a/>'), "entities"),
        (zipped("<a>" + " " * 200_000 + "</a>"), "unpacks"),
        (zipped("<a/>"), "not a whole xlsx"),
        (b"PK\x03\x04 cut", "not a whole xlsx"),
        (b"%PDF-1.7", "PDF"),
    ],
    ids=range(6),
)
def test_a_file_that_is_no_table_is_refused(data, cause, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match=cause):
        read(data)


def test_limits_on_size_and_points(tmp_path, monkeypatch):
    path = tmp_path / "big.csv"
    with path.open("wb") as file:
        file.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="100 MB"):
        read_export(path)
    monkeypatch.setattr(grid, "MAX_POINTS", 10)
    with pytest.raises(InputError, match="points"):
        read("1,2.5\n" * 2000, "MHz")


@pytest.mark.parametrize("title", ["30 MHz - 1000 MHz", "1 Site survey 2", "2025 3 14"])
def test_a_title_may_start_with_a_number(title):
    assert read(f"{title}\nFrequency (MHz) Level (dBuV)\n31.5 40.5\n") == [(31.5e6, 40.5)]


def test_data_above_the_headings_is_no_title():
    with pytest.raises(InputError, match="line 2"):
        read("30.5 60.5\nFrequency (MHz) Level (dBuV)\n31.5 40.5\n")
