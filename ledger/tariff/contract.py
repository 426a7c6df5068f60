"""A spend contract stated in a few figures, and the tariff file and subscription that it comes to."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from hashlib import sha256
from typing import Annotated, Any

from pydantic import BeforeValidator, StrictBool, ValidationError

from ledger.core.errors import Invalid
from ledger.core.messages import Flag, shown
from ledger.core.values import Day, Label, Model, Money, PlanName, Quantity, Years, problems_of
from ledger.tariff.terms import DOLLARS, Months

# The name of both its pool and its service.
SPEND = "spend"
COUNTED = ("usage", "purchase", "marketplace")
# A value's source, where a tariff file would give its clause.
ENTERED, DEFAULT = "terms as entered", "default terms"
_MOST_YEARS = 30
# A shell turns $250,000 into 50,000, and $50000 into 0000. In much of the world, 250.000 is 250 thousand.
_DOUBTFUL = re.compile(r"[$,]|^0[0-9]|\.[0-9]{3}$")


def _plain_amount(value: object) -> object:
    if isinstance(value, str) and _DOUBTFUL.search(value.strip()):
        raise ValueError(
            f"{shown(value)} could be misread; write plain dollars such as 1200000 or 1200000.50, with no $ sign "
            "(a shell drops it, and the digit after it) and no mark between thousands"
        )
    return value


def _plain_amounts(values: object) -> object:
    """Check them together, so that a refusal names the amount and not its index."""
    return [_plain_amount(value) for value in values] if isinstance(values, list | tuple) else values


def _without_sign(value: object) -> object:
    return value.strip().removesuffix("%") if isinstance(value, str) else value


Amount = Annotated[Money, BeforeValidator(_plain_amount)]
Amounts = Annotated[tuple[Money, ...], BeforeValidator(_plain_amounts)]
Percent = Annotated[Quantity, BeforeValidator(_without_sign)]


class Contract(Model):
    """`amount` has one figure for each period, and its last repeats."""

    plan: PlanName
    customer: Label
    starts: Day
    years: Years
    amount: Amounts = ()
    total: Amount | None = None
    period_months: Months = 12
    shortfall_percent: Percent = Decimal(100)
    exit_percent: Percent = Decimal(100)
    prepaid: StrictBool = False
    carry_percent: Percent | None = None
    marketplace_cap: Percent | None = None
    renews: StrictBool = False
    on: Day | None = None
    id: Label | None = None

    @property
    def subscribed_on(self) -> Day:
        return self.on or self.starts

    @property
    def tariff_name(self) -> str:
        """A name of this contract's own, since a filing reaches every plan under a name.

        The digest tells apart plans whose names differ only in case, punctuation or alphabet.
        """
        words = re.findall("[a-z0-9]+", self.plan.lower()[:36])
        return "-".join(["contract", *words, sha256(f"{self.plan}/{self.customer}".encode()).hexdigest()[:8]])

    def is_entered(self, field: str) -> bool:
        return field in self.model_fields_set

    def subscription(self) -> dict[str, Any]:
        """Return the `subscribe` request that opens the plan."""
        request = {
            "do": "subscribe",
            "plan": self.plan,
            "on": self.subscribed_on,
            "customer": self.customer,
            "tariff": self.tariff_text(),
            "services": {SPEND: {"years": self.years}},
            "starts": self.starts,
            "schedule": {SPEND: self.amount} if self.amount else None,
            "totals": None if self.total is None else {SPEND: self.total},
            "id": self.id,
        }
        return {field: value for field, value in request.items() if value is not None}

    def tariff_text(self) -> str:
        """Return its terms as a tariff file, with comments for whoever edits it."""
        return "\n".join([*self._heading(), *self._true_up(), *self._ending(), ""])

    def _term(self, key: str, value: object, field: str = "") -> str:
        """Return a line of the file. The value is a default unless the contract's `field` was entered."""
        return f'{key} = {{ value = {value}, section = "{ENTERED if self.is_entered(field) else DEFAULT}" }}'

    def _heading(self) -> Iterator[str]:
        yield "# A spend contract's terms. Its first day and its amounts are not here: the subscription states them."
        yield f'# Each `section` is "{ENTERED}" or "{DEFAULT}". Put the contract\'s own clause in its place.'
        yield "\n# A filing for this name reaches every plan under it, so give another contract's copy another name."
        yield f'name = "{self.tariff_name}"'
        yield 'title = "A spend contract"'
        yield "\n# The kinds of charge that are recorded. An import sets taxes, credits and the like aside."
        yield f"elements = {_array(*COUNTED)}"
        yield f'\n[pools.{SPEND}]\nunit = "{DOLLARS}"'
        yield f'\n[services.{SPEND}]\npool = "{SPEND}"'
        yield "# The years for which it may be subscribed, extended or renewed."
        yield self._term("years", list(range(1, _MOST_YEARS + 1)))

    def _true_up(self) -> Iterator[str]:
        yield "\n[true_up]\n# The length of a period."
        yield self._term("months", self.period_months, "period_months")
        yield "# The charges that count as spend."
        yield self._term("shortfall_elements", _array(*COUNTED))
        if self.prepaid:
            yield "# The commitment is billed in advance, so a gap is forfeited and not charged."
            yield self._term("prepaid", "true", "prepaid")
        else:
            yield "# The share of a gap that is owed."
            yield self._term("shortfall_percent", f'"{self.shortfall_percent:f}"', "shortfall_percent")
        if self.marketplace_cap is not None:
            yield "# The most that an element counts, as a share of the period's amount."
            yield self._term("caps", f'{{ marketplace = "{self.marketplace_cap:f}" }}', "marketplace_cap")
        if self.carry_percent is not None:
            yield "\n[carry]\n# The most that moves to the next period, as a share of the period's amount."
            yield self._term("percent", f'"{self.carry_percent:f}"', "carry_percent")

    def _ending(self) -> Iterator[str]:
        yield "\n[leaving]\n# Leaving early owes this share of what is still committed."
        yield self._term("method", '"remaining"', "exit_percent")
        yield self._term("option1_percent", f'"{self.exit_percent:f}"', "exit_percent")
        yield '\n[expiry]\n# With no notice, the term will "end" or "renew".'
        yield self._term("default", '"renew"' if self.renews else '"end"', "renews")
        yield "\n# A total is stated by the subscription, so its source is given here."
        yield f'[sections]\n"true_up.total" = "{ENTERED}"'


def _array(*names: str) -> str:
    return "[" + ", ".join(f'"{name}"' for name in names) + "]"


def read_contract(given: Mapping[str, object]) -> Contract:
    """Read a contract from what was typed. What is None, or a switch left off, was not entered."""
    entered = {field: value for field, value in given.items() if value is not None and value is not False}
    try:
        contract = Contract.model_validate(entered)
    except ValidationError as error:
        raise Invalid(problems_of(error)).prefixed("contract") from None
    if not contract.amount and contract.total is None:
        text = "the contract does not say what is committed"
        remedy = "; give {amount} for each period, {total} for the whole term, or both"
        raise Invalid.of("contract-needs-amount", text, remedy=remedy, amount=Flag("amount"), total=Flag("total"))
    return contract
