"""The journal's accounts, and the user's own codes for them."""

from collections.abc import Mapping
from typing import Literal

from ledger.core.errors import Invalid

Side = Literal["carrier", "customer"]
RECEIVABLE = "receivable"
CHARGES = ("shortfall", "overage", "termination", "minimum-period", "installation", "goodwill", "late-payment")
ACCOUNTS = (RECEIVABLE, "cash", "bad-debt", *CHARGES)
_LONGEST_CODE = 200


def read_side(given: object) -> Side:
    if given not in ("carrier", "customer"):
        raise Invalid.of("unknown-side", "side: give carrier or customer, not {side:shown}", side=given)
    return "carrier" if given == "carrier" else "customer"


def read_codes(given: Mapping[str, object]) -> dict[str, str]:
    """Check a mapping of accounts to codes. A code may be shared, but not the receivable's."""
    codes = {}
    for account, code in given.items():
        if account not in ACCOUNTS:
            text, remedy = "accounts: there is no account {account:shown}", "; use {known}"
            raise Invalid.of("unknown-account", text, remedy=remedy, account=account, known=list(ACCOUNTS))
        codes[account] = str(code).strip() if type(code) in (str, int) else ""
        if not (0 < len(codes[account]) <= _LONGEST_CODE and codes[account].isprintable()):
            text = "accounts: the code of {account} must be text of 1 to {most} printable characters"
            remedy = '; write a number with a point in quotes, as "4000.10"' * (type(code) is not str)
            raise Invalid.of("bad-account-code", text, remedy=remedy, account=account, most=_LONGEST_CODE)
    own = codes.get(RECEIVABLE, RECEIVABLE)
    if shared := [account for account in ACCOUNTS[1:] if codes.get(account, account) == own]:
        text, remedy = "accounts: {account} has the receivable's code, so its entries would cancel", "; give it another"
        raise Invalid.of("receivable-code-shared", text, remedy=remedy, account=shared[0])
    return codes
