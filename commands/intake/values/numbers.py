"""Money and quantities as spreadsheets and report writers spell them, read as whole multiples of 10^-10."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from unicodedata import normalize

from ledger.core.errors import Invalid
from ledger.core.messages import Flag, Give, Message, shown
from ledger.core.money import plain, rounded
from ledger.core.values import MOST_DIGITS, MOST_PLACES

UNIT: int = 10**MOST_PLACES
MARKS = {"point": ".", "comma": ","}
_FEW, _MOST_REMEMBERED = 2_000, 100_000

_CURRENCY = re.compile(r"US\$|\$US|USD|EUR|GBP|[$€£¥]", re.IGNORECASE)
_SIGNED = re.compile(r"\(-?(.+)\)(?: ?CR)?|<(.+)>|-(.+)|(.+)-|(.+)CR\.?|CR(.+)", re.IGNORECASE)
_DEBIT = re.compile(r"^\+|\+$|D[RB]$", re.IGNORECASE)
_DASHES = str.maketrans("\u2212\u2013\u2014\u2019", "---'")
# Marks of no width are dropped, and full-width letters and digits narrowed.
_PLAIN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f")) | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_EXPONENT = re.compile(r"[0-9]+([.,][0-9]+)?[eE][+-]?[0-9]{1,2}")
_SPELLINGS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?:(?:[{other} '][0-9]{{2,3}})*[{other} '][0-9]{{3}}))(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
_CENTS = re.compile(r"(?:-?[0-9]{1,13}\.[0-9][0-9]\n)*+")


def unwrapped(cell: str) -> str:
    """Return a cell without padding, or the `="..."` or apostrophe that keeps a spreadsheet from converting it."""
    text = " ".join((cell if cell.isascii() else normalize("NFC", cell.translate(_PLAIN))).split())
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def spelled(units: int) -> str:
    """Write a number of units as a plain decimal."""
    return plain(Fraction(units, UNIT))


def _units(value: Fraction) -> int:
    """Convert a figure to units. One very near whole cents is rounded, since the rest is a binary float's noise."""
    if 10**4 % value.denominator and abs(value - rounded(value)) <= min(value / 10**7, Fraction(1, 1000)):
        value = rounded(value)
    return int(rounded(value * UNIT, 0))


def _readings(text: str) -> dict[str, int]:
    """Return a number's value under each decimal mark that can spell it."""
    if _EXPONENT.fullmatch(text):
        return dict.fromkeys(".,", _units(Fraction(Decimal(text.replace(",", ".")))))
    found = {mark: match for mark, spelling in _SPELLINGS.items() if (match := spelling.fullmatch(text))}
    return {
        mark: _units(Fraction(int(re.sub("[^0-9]", "", match[1]) + (match[2] or "")), 10 ** len(match[2] or "")))
        for mark, match in found.items()
        if match[1] or match[2]
    }


class Numbers(dict[str, int | None]):
    """One sheet's numbers, by their text. A blank is None, and anything else unreadable raises ValueError.

    `1.234` can be read two ways. It is read with `mark` for now, and `settled` says what the rest of the sheet shows.
    """

    def __init__(self, mark: str = ".", *, stated: bool = False) -> None:
        self.mark, self.stated = mark, stated
        self.seen: set[str] = set()
        self.doubtful: dict[str, str] = {}
        self.foreign = ""  # The first sign seen of another currency.

    def __missing__(self, cell: str) -> int | None:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        value = self[cell] = self._read(cell)
        return value

    def column(self, cells: Sequence[str]) -> list[int | None]:
        """Read many cells, with None for any that is unreadable.

        Once they prove too varied to remember, plain cents are read in bulk.
        """
        if len(self) > _FEW and (not self.stated or self.mark == "."):
            joined = "\n".join(cells) + "\n"
            if _CENTS.fullmatch(joined) and len(digits := joined.replace(".", "").split()) == len(cells):
                self.seen.add(".")
                return list(map((UNIT // 100).__mul__, map(int, digits)))
        try:
            return list(map(self.__getitem__, cells))
        except ValueError:
            return list(map(self.or_none, cells))

    def or_none(self, cell: str) -> int | None:
        try:
            return self[cell]
        except ValueError:
            return None

    def _read(self, cell: str) -> int | None:
        whole = unwrapped(cell).translate(_DASHES)
        text = _CURRENCY.sub("", whole).strip()
        if not whole:
            return None
        if text == "-" and text != whole:
            return 0  # The accounting format's zero.
        signed = _SIGNED.fullmatch(text)
        digits = (signed[signed.lastindex or 0] if signed else _DEBIT.sub("", text)).strip()
        readings = _readings(digits) if len(digits) < 60 else {}
        if not readings or (self.stated and self.mark not in readings):
            raise ValueError(f"{shown(whole)} is not a number such as 1{self.mark}50")
        self.foreign = self.foreign or "".join(re.findall("EUR|GBP|[€£¥]", whole.upper())[:1])
        if len(readings) == 1:
            self.seen.update(readings)
        elif len(set(readings.values())) > 1:
            self.doubtful.setdefault("dollars" if "$" in whole and "," in digits else digits[-4], cell)
        value = readings.get(self.mark, next(iter(readings.values())))
        if value >= UNIT * 10**MOST_DIGITS:
            raise ValueError(f"{shown(whole)} is out of range: at most {MOST_DIGITS} digits")
        return -value if signed else value

    def settled(self, commas_group: bool) -> str | None:
        """Return the decimal mark, or None if nothing shows it. With `commas_group`, 1,234 is taken for thousands."""
        if self.stated or not self.doubtful:
            return self.mark
        if self.seen:
            return next(iter(self.seen)) if len(self.seen) == 1 else None
        return "." if self.doubtful.keys() <= ({"dollars", ","} if commas_group else {"dollars"}) else None


def unsettled_mark(place: str, cell: str) -> Invalid:
    """Return the refusal of a number whose decimal mark is in doubt."""
    template = "{cell:shown} could have a decimal mark or a thousands separator, and the other numbers do not settle it"
    remedy, flag = "; {give} point or {flag} comma", Flag("decimal")
    message = Message("decimal-mark-unclear", template, remedy, cell=cell, give=Give("decimal"), flag=flag)
    return Invalid(message.prefixed(place))


def is_number(cell: str) -> bool:
    return Numbers().or_none(cell) is not None
