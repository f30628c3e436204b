"""Text and numbers in plain pdflatex, and how wide they are at \\small."""

import functools
import re
import unicodedata

from compare.report.table import Cell, Number

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # they mean something at the start of a row
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "²": "$^2$",
    "°": r"$^\circ$",
    "∞": r"$_\infty$",
    "†": r"$^\dagger$",
    "×": r"$\times$",
    "÷": r"$\div$",
    "−": "$-$",
    "–": "--",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "ρ": r"$\rho$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))

# Of 9 pt Computer Modern, in points, rounded up for kerning. Any other letter counts as the widest.
_WIDTHS = {
    letter: points
    for points, letters in {
        2.6: "il.,:;'![]|",
        3.1: " -fj",
        3.7: "()rstI",
        4.2: "cez²†",
        4.7: '0123456789ag/*${}\\~^"?–_ø°',
        5.2: "bdhknopquvxyJSρß",
        6.7: "wBCEFLPTZαβ",
        7.2: "ADHKNOQRUVXY&+=<>÷×−@",
        7.8: "m%#G",
    }.items()
    for letter in letters
}
_WIDEST = 9.6


def latex(cell: Cell) -> str:
    if cell is None:
        return "--"
    if isinstance(cell, Number):
        digits = re.sub(r"e(.*)", r"\\times10^{\1}", cell.digits)
        before = f"{{{cell.before}}}" if cell.before else ""
        return f"${before}{digits}$" + (rf"\rlap{{{latex(cell.after)}}}" if cell.after else "")
    return "".join(map(_letter, " ".join(cell.split())))


def width(cell: Cell) -> float:
    """In points. A number's mark hangs in the gap beside it."""
    if isinstance(cell, Number):
        digits, _, power = cell.digits.replace("-", "−").partition("e")
        return width(cell.before + digits) + (width(" × 10") + 0.8 * width(power) if power else 0)
    text = "–" if cell is None else cell
    # TeX sets a wider space after a stop.
    return sum(map(_letter_width, text)) + 1.1 * len(re.findall(r"[.:?!] ", text))


@functools.cache
def _letter(letter: str) -> str:
    if letter in _LATEX or (letter.isascii() and letter.isprintable()):
        return _LATEX.get(letter, letter)
    parts = unicodedata.normalize("NFD", letter)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(letter):04X})"  # pdflatex has no glyph for it


@functools.cache
def _letter_width(letter: str) -> float:
    if (spelt := _letter(letter)).startswith("(U+"):
        return width(spelt)
    return _WIDTHS.get(unicodedata.normalize("NFD", letter)[0], _WIDEST)
