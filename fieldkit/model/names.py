"""Names match in any letter case and spacing."""

import unicodedata


def fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
