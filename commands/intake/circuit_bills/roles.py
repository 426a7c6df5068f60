"""What each column of a bill can hold, and the headers that say so."""

from collections.abc import Sequence

from commands.intake.headers import BILLS, match_columns
from commands.intake.profile import Profile

CHARGE_NAMES = ("element", "description", "usoc")
FIGURES = ("amount", "price", "credit", "quantity", "ds0s")
# Every column that fits one of these is read.
_SEVERAL = ("service", "element", "description", "type", "remark", "jurisdiction")
# The cells settle which is the amount, and for the others the first will do.
_NEVER_TIED = ("amount", "circuit", "period", "state", "nc")


def roles_by_header(headers: Sequence[str], profile: Profile) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
    """Return the columns of each role, and the roles that several columns fit equally well."""
    columns, ties = match_columns(BILLS, headers, profile, _SEVERAL)
    return columns, {role: tied for role, tied in ties.items() if role not in _NEVER_TIED}
