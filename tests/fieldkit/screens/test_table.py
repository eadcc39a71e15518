from fieldkit.screens.table import table_lines


def test_columns_align_by_what_the_terminal_shows():
    rows = [["工場", 1.5], ["Rivie\u0300res", None], ["a\nb\x1b", 100]]
    assert table_lines(["site", ">dB"], rows) == [
        "site       dB",
        "工場      1.5",
        "Rivie\u0300res    -",
        "a b\\x1b   100",
    ]
