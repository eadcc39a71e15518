"""Letters five rows high, which are 3 cm or more on a laptop at 24 rows."""

import unicodedata

HEIGHT = 5

# Each is its five rows from the top, with a space between rows.
_GLYPHS = {
    "A": "### #.# ### #.# #.#",
    "B": "##. #.# ##. #.# ##.",
    "C": "### #.. #.. #.. ###",
    "D": "##. #.# #.# #.# ##.",
    "E": "### #.. ##. #.. ###",
    "F": "### #.. ##. #.. #..",
    "G": "#### #... #.## #..# ####",
    "H": "#.# #.# ### #.# #.#",
    "I": "### .#. .#. .#. ###",
    "J": "..# ..# ..# #.# ###",
    "K": "#..# #.#. ##.. #.#. #..#",
    "L": "#.. #.. #.. #.. ###",
    "M": "#...# ##.## #.#.# #...# #...#",
    "N": "#..# ##.# #.## #..# #..#",
    "O": "### #.# #.# #.# ###",
    "P": "### #.# ### #.. #..",
    "Q": "###. #.#. #.#. #.#. ####",
    "R": "##. #.# ##. #.# #.#",
    "S": ".## #.. .#. ..# ##.",
    "T": "### .#. .#. .#. .#.",
    "U": "#.# #.# #.# #.# ###",
    "V": "#...# #...# .#.#. .#.#. ..#..",
    "W": "#...# #...# #.#.# ##.## #...#",
    "X": "#.# #.# .#. #.# #.#",
    "Y": "#.# #.# .#. .#. .#.",
    "Z": "### ..# .#. #.. ###",
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# ### ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    "m": "..... ..... ####. #.#.# #.#.#",  # metres
    ".": ". . . . #",
    "-": ".. .. ## .. ..",
    "°": "## ## .. .. ..",
    "?": "### ..# .## ... .#.",
    " ": ". . . . .",
}
_WIDTHS = (2, 2), (2, 1), (1, 1)  # of a dot, and of the gap between letters; widest first


def large(text: str, columns: int, ink: str) -> list[str]:
    """Centred, and as wide as fits. Text that is too long for any width has no rows."""
    plain = (char for char in unicodedata.normalize("NFD", text) if not unicodedata.combining(char))
    glyphs = [_GLYPHS.get(char, _GLYPHS["?"]).split() for char in plain]
    for dot, gap in _WIDTHS:
        drawn = str.maketrans({"#": ink * dot, ".": " " * dot})
        rows = [(" " * gap).join(one[n] for one in glyphs).translate(drawn) for n in range(HEIGHT)]
        if len(rows[0]) <= columns - 2:
            return [" " * ((columns - len(row)) // 2) + row for row in rows]
    return []
