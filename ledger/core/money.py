"""Exact arithmetic and its spelling. Nothing here depends on the thread's decimal context or the locale."""

from collections.abc import Iterable
from decimal import Context, Decimal, Inexact, InvalidOperation
from fractions import Fraction
from functools import lru_cache, reduce

Number = Fraction | Decimal | int

ZERO = Fraction(0)
SHOWN_PLACES = 10

# Wide enough for any sum or product of accepted figures, and loud if it ever were not.
EXACT = Context(prec=120, Emin=-999, Emax=999, traps=[Inexact, InvalidOperation])
_NOTHING = Decimal(0)


def total(amounts: Iterable[Decimal]) -> Decimal:
    return reduce(EXACT.add, amounts, _NOTHING)


@lru_cache(maxsize=256)
def percent(value: Decimal) -> Fraction:
    top, bottom = value.as_integer_ratio()
    return Fraction(top, bottom * 100)


def _scaled(top: int, bottom: int, places: int) -> int:
    units: int = (2 * abs(top) * 10**places + bottom) // (2 * bottom)
    return -units if top < 0 else units


def rounded(value: Number, places: int = 2) -> Fraction:
    """Round half up. A negative half goes away from zero, so that a credit mirrors its charge."""
    return Fraction(_scaled(*value.as_integer_ratio(), places), 10**places)


def _fixed(top: int, bottom: int, places: int) -> str:
    units = _scaled(top, bottom, places)
    digits = str(abs(units)).rjust(places + 1, "0")
    return f"{'-' if units < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def cents(value: Number) -> str:
    return _fixed(*value.as_integer_ratio(), 2)


def terminates(value: Number) -> bool:
    return 10**40 % value.as_integer_ratio()[1] == 0


def plain(value: Number) -> str:
    """Spell all the digits of a terminating decimal, or ten places of any other."""
    top, bottom = value.as_integer_ratio()
    if bottom == 1:
        return str(top)
    places = SHOWN_PLACES if 10**SHOWN_PLACES % bottom == 0 or 10**40 % bottom else 40
    return _fixed(top, bottom, places).rstrip("0").rstrip(".")


def grouped(value: Number | str, least_places: int = 0) -> str:
    """Spell a number with thousands separators."""
    text = value if isinstance(value, str) else plain(value)
    whole, _, part = text.lstrip("-").partition(".")
    part = part.ljust(least_places, "0")
    return f"{'-' if text[0] == '-' else ''}{int(whole):,}{'.' if part else ''}{part}"


def dollars(value: Number | str) -> str:
    text = grouped(value, 2)
    return f"-${text[1:]}" if text[0] == "-" else f"${text}"
