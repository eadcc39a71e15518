"""Bytes to text, whatever saved them."""

import codecs
import re
import string

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")
_EXPECTED_IN_THE_WEST = frozenset(string.printable + "µ°±–’«»\xa0àâçèéêëîïôùûÀÇÈÉäöüÄÖÜßáíóúñ")
_SAMPLE_BYTES = 4096


def decode(data: bytes) -> str:
    """The text, with line feeds for line ends and no byte-order mark or NUL."""
    text = _characters(data).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        text = text.replace("\0", "")
    if "\r" in text:
        # An instrument's CR LF gains a second CR when it is saved in text mode on Windows.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _characters(data: bytes) -> str:
    if wide := _wide_encoding(data):
        return data.decode(wide, "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("utf-8", "replace")
        if data.startswith(codecs.BOM_UTF8) or re.search("[µμé°Ω]", text):
            return text  # UTF-8 with a stray byte: no code page makes these by chance
        return data.decode(_legacy_encoding(data), "replace")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, from its mark or from a NUL in every second byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > 0.4 * len(sample) > 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy_encoding(data: bytes) -> str:
    """Statistics fail on a file whose only odd byte is a µ, so Western pages are tried first."""
    lines = (line for line in re.split(rb"[\r\n\0]+", data[: 2**20]) if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]

    def surprises(page: str) -> int:
        text = sample.decode(page, "replace")
        capitals_inside_words = len(re.findall("[a-z][À-Þ]", text))
        return capitals_inside_words + sum(char not in _EXPECTED_IN_THE_WEST for char in text)

    western = min(_WESTERN_PAGES, key=surprises)
    for page in (western, "cp932", "gbk", "cp949"):
        if re.search("db[µμ]", sample.decode(page, "replace"), re.IGNORECASE):
            return page
    if surprises(western) <= 3:
        return western
    from charset_normalizer import from_bytes

    match = from_bytes(sample).best()
    return match.encoding if match and not match.encoding.startswith("utf") else western
