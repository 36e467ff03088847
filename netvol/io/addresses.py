"""A cell's name in a spreadsheet, such as AB12."""

from string import ascii_uppercase


def address(row: int, column: int) -> str:
    """A cell's name in a spreadsheet, from positions that count from zero."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = ascii_uppercase[letter] + letters
    return f"{letters}{row + 1}"


def column_number(letters: str) -> int:
    """1 for A, and 27 for AA."""
    return sum(26**k * (ord(letter) - 64) for k, letter in enumerate(reversed(letters.upper())))
