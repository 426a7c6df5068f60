"""What a user sees in an xlsx and calamine leaves out: errors, signs, bare formulas, hidden or struck rows."""

import posixpath
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')
# A format names a currency as [$CHF-807], or as a bare or quoted sign. [$-409] names only a language.
_FOREIGN = re.compile(r"\[\$(?!(?:US)?\$|USD|-)([^]-]+)|[€£¥₹]|\b(?:EUR|GBP|CAD|AUD|CHF|JPY|INR|MXN)\b")
_TRUE = ("1", "true")
# Parsing costs several times what calamine does, so a sheet is parsed only if it holds one of these.
_SIGNS = [rb"t=[\"']e[\"']", rb"hidden=[\"'][1t]", rb"ht=[\"']0[\"']"]
_FORMULA, _BARE_FORMULA = rb"f(?<=[<:]f)[\s>/]", rb"f(?<=[<:]f)(?:\s[^<>]*)?(?:/>|>[^<]*</[\w:]+>)(?!<v>[^<])"


@dataclass
class Marks:
    """What calamine leaves out of one sheet. `cells` is text by row (from 1) and column (from 0)."""

    cells: dict[int, dict[int, str]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)


def column_number(letters: bytes) -> int:
    return sum((letter & 31) * 26**place for place, letter in enumerate(reversed(letters)))


def blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Yield a file in blocks that overlap, so that no tag is missed for being cut in two."""
    rest = b""
    while block := file.read(2**22):
        yield rest + block
        rest = block[-20_000:]


class _Sign(NamedTuple):
    """What a style writes after a number, and what it multiplies the number by."""

    text: str
    scale: int = 1


def _sign_in(code: str) -> _Sign | None:
    """Return the percent sign or the foreign currency that a number format shows."""
    if "%" in code:
        # A quoted sign is only a label.
        return _Sign("%", 100 if "%" in _LITERAL.sub("", code) else 1)
    # An underscore only leaves room for the character after it.
    currency = _FOREIGN.search(re.sub("_.", "", code))
    return currency and _Sign(f" {currency[1] or currency[0]}")


def _signed_styles(styles: Element) -> dict[str, _Sign]:
    codes = {"9": "0%", "10": "0.00%"}
    codes |= {style.get("numFmtId", ""): style.get("formatCode", "") for style in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(position): sign for position, code in enumerate(used) if (sign := _sign_in(code))}


def _struck_styles(styles: Element) -> set[str]:
    """Return the styles whose font is struck through."""
    strikes = (font.find("{*}strike") for font in styles.iterfind("{*}fonts/*"))
    fonts = {
        str(position)
        for position, strike in enumerate(strikes)
        if strike is not None and strike.get("val", "1") in _TRUE
    }
    return {
        str(position) for position, style in enumerate(styles.iterfind("{*}cellXfs/*")) if style.get("fontId") in fonts
    }


def _shown(cell: Element, signed: Mapping[str, _Sign], uncalculated: bool) -> str | None:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
    kind, value = cell.get("t", "n"), parts.get("v")
    if kind == "e":
        return value or "#N/A"
    # A formula may truly give empty text. Some writers put 0 for each result, and ask to have them all calculated.
    is_bare = (not value and (value is None or kind != "str")) or (uncalculated and value == "0")
    if "f" in parts and "is" not in parts and is_bare:
        return f"={parts['f'] or 'formula'} (never calculated)"
    if value and kind == "n" and (sign := signed.get(cell.get("s", "0"))):
        return f"{Decimal(f'{float(value) * sign.scale:.15g}'):f}{sign.text}"
    return None


def _parsed(file: IO[bytes], signed: Mapping[str, _Sign], struck: set[str], uncalculated: bool) -> Marks:
    marks, line = Marks(), 0
    for _, row in iterparse(file):
        if not row.tag.endswith("}row") or "spreadsheetDrawing" in row.tag:
            continue
        line, reference, since = int(row.get("r", line + 1)), "", 0
        if row.get("hidden") in _TRUE or row.get("ht") == "0":
            marks.hidden_rows.add(line)
        for cell in row:
            # A cell that gives no place follows the one before it.
            reference, since = (cell.attrib["r"], 0) if "r" in cell.attrib else (reference, since + 1)
            if len(cell) and cell.get("s", "0") in struck:
                marks.struck_rows.add(line)
            is_plain = len(cell) < 2 and cell.get("t") == "s"
            if not is_plain and (text := _shown(cell, signed, uncalculated)):
                column = column_number(reference.rstrip("0123456789").encode()) + since - 1
                marks.cells.setdefault(line, {})[column] = text
        row.clear()
    return marks


def read_marks(part: Callable[[str], IO[bytes] | None]) -> dict[str, Marks]:
    """Return each sheet's marks, by its name. `part` opens a member of the zip."""

    def tree(name: str) -> Element:
        file = part(name)
        return Element("none") if file is None else fromstring(file.read())

    book, styles = tree("xl/workbook.xml"), tree("xl/styles.xml")
    signed, struck = _signed_styles(styles), _struck_styles(styles)
    marked = {*signed, *struck}
    targets = {link.get("Id"): link.get("Target", "").replace("\\", "/") for link in tree("xl/_rels/workbook.xml.rels")}
    uncalculated = any(setting.get("fullCalcOnLoad") in _TRUE for setting in book.iterfind("{*}calcPr"))
    signs = [*_SIGNS, _FORMULA if uncalculated else _BARE_FORMULA]
    signs += [rb"s=[\"'](?:%b)[\"']" % "|".join(marked).encode()] * bool(marked)
    found = {}
    for sheet in book.iterfind("{*}sheets/*"):
        target = targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), None), "")
        file = part(posixpath.normpath(posixpath.join("/xl", target))[1:]) or part(target)
        if file and ("0" in marked or any(re.search(sign, block) for block in blocks(file) for sign in signs)):
            file.seek(0)
            found[sheet.attrib["name"]] = _parsed(file, signed, struck, uncalculated)
    return found
