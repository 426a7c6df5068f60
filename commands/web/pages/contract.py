"""Opening a spend contract with one form."""

import re
from collections.abc import Iterable
from itertools import chain, count
from typing import Any

from fastapi import APIRouter, Response

from commands.web.access import Clerk
from commands.web.pages.forms.building import Form
from commands.web.pages.forms.fields import MORE, Values, check, choice, field, grouped, needed
from commands.web.pages.forms.showing import defaults, show, submit, values_of
from commands.web.pages.session import Posted
from ledger.tariff.contract import Contract, read_contract
from projections.documents.contract_terms import doubts, sentences

router = APIRouter()
_PERIODS = {"12": "Each year", "6": "Each half-year", "3": "Each quarter", "1": "Each month"}
_FIELDS = [
    needed("customer", "Customer", hint="Who has made the commitment."),
    needed("starts", "First day of the term", "date", "From the 1st to the 28th of a month."),
    needed("years", "Term, in years", "figure"),
    field(
        "amount",
        "Dollars committed each period",
        "textarea",
        "For a ramp, one on each line. The last repeats.",
        lists_figures=True,
    ),
    choice("period_months", "Spend is judged", _PERIODS, default="12"),
    field("total", "Dollars for the whole term", "figure", "If the contract has a total."),
    field("prepaid", "It is prepaid, so what is unspent is forfeited and not charged", "checkbox"),
    *grouped(
        MORE,
        [
            field("shortfall_percent", "Percent of a gap that is owed", "figure", "100, if left blank."),
            field("exit_percent", "Percent of what is left that leaving owes", "figure", "100, if left blank."),
            field("carry_percent", "Percent of a period that may carry forward", "figure"),
            field("marketplace_cap", "Percent of a period that marketplace spend may meet", "figure"),
            field("on", "Date signed", "date", "The first day of the term, if left blank."),
            field("plan", "Short name for the plan", hint="Made from the customer's, if left blank."),
            field("renews", "It renews unless notice is given", "checkbox"),
        ],
    ),
]


def _unused_name(customer: str, taken: Iterable[str]) -> str:
    stem, names = "-".join(re.findall(r"\w+", customer.lower()))[:60] or "contract", set(taken)
    return next(name for name in chain([stem], (f"{stem}-{number}" for number in count(2))) if name not in names)


def _form(values: Values, **more: Any) -> Form:
    return Form("Add a spend contract", "A commitment in dollars, such as a cloud agreement.", _FIELDS, values, **more)


@router.get("/new-contract")
def contract_page(visit: Clerk) -> Response:
    return show(visit, form := _form({}), defaults(form), template="contract.html", terms={})


@router.post("/new-contract")
def open_contract(visit: Clerk, posted: Posted) -> Response:
    values, terms = values_of(posted), dict[str, list[str]]()
    if not values.get("plan", "").strip() and values.get("customer", "").strip():
        values["plan"] = _unused_name(values["customer"], visit.plans())

    def finish(given: dict[str, Any]) -> dict[str, Any]:
        check(given, _FIELDS, Contract)
        contract = read_contract(given)
        terms.update(said=sentences(contract), doubts=list(doubts(contract)))
        return contract.subscription()

    return submit(visit, _form(values, finish=finish), template="contract.html", terms=terms)
