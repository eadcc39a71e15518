import io

import numpy as np

from fieldkit.limits import load_limit_set
from fieldkit.screens.mains.plots import ASCII, UNICODE, glyphs_for, sparkline, spectrum_lines

LINE = load_limit_set().for_class("B").conducted


def test_one_point_over_the_limit_stands_above_its_line():
    frequencies_hz = np.arange(450e3, 30e6, 4500)
    levels_db = np.full(len(frequencies_hz), 25.0)
    levels_db[5000] = 56.0
    lines = spectrum_lines(LINE, (frequencies_hz, levels_db), [(1e6, 40.0)], (79, 13), ASCII)
    limit_row = next(row for row, text in enumerate(lines) if "-----" in text)
    assert lines[limit_row - 1].count("#") == 1
    assert "Q" in "".join(lines[limit_row + 1 :])
    assert all(len(text) <= 79 and text.isascii() for text in lines)
    assert len(lines) == 13


def test_sparkline_leaves_a_gap_in_time_blank():
    times_s, levels_db = np.array([0.0, 1, 2, 40]), np.array([40.0, 40, 40, 50])
    assert sparkline(times_s, levels_db, 24, UNICODE) == "▁  █"


def test_stream_that_cannot_encode_blocks_gets_ascii():
    assert glyphs_for(io.TextIOWrapper(io.BytesIO(), "cp1252")) is ASCII
    assert glyphs_for(io.TextIOWrapper(io.BytesIO(), "utf-8")) is UNICODE
