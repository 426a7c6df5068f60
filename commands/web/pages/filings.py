"""Filing a rate change for every plan under a tariff, typed or from a sheet."""

from typing import Any

from fastapi import APIRouter, Response

from commands.web.access import Clerk, Visit
from commands.web.pages.preview_token import preview_or_record_requests
from commands.web.pages.session import Posted
from commands.web.pages.sheets import UploadState
from commands.web.pages.typed import number
from commands.web.pages.uploading import rate_change_context, sheet_of_rates
from ledger.core import clock
from ledger.core.errors import Invalid, NotFound
from projections.overview.filing import FilingOptions, offers

router = APIRouter()
LINES, MOST_LINES = 3, 200
_COLUMNS = ("service", "element", "item", "figure", "value")


def _figure_labels(offer: FilingOptions) -> dict[str, str]:
    names = {"monthly": "Monthly rate", "base": "Base rate"}
    names |= {f"tpp.{years}": f"{years}-year rate" for years in offer.terms}
    return names | {f"discount.{years}": f"{years}-year discount, %" for years in offer.discounts}


def _line_count(sheets: UploadState) -> int:
    given = sum(name.startswith("value.") for name in sheets.form)
    return min(max(given, LINES) + LINES * ("more" in sheets.form), MOST_LINES)


def _typed_figures(sheets: UploadState, offer: FilingOptions, faults: dict[str, str]) -> dict[str, Any]:
    """The rates and discounts of the lines that have a figure. `faults` gains each field that is wrong."""
    rates, discounts = dict[tuple[str, str, str], dict[str, Any]](), list[dict[str, str]]()
    given = set[tuple[str, ...]]()
    for line in range(_line_count(sheets)):
        service, element, item, figure, value = (sheets.text(f"{name}.{line}") for name in _COLUMNS)
        if not value:
            continue
        kind, _, years = figure.partition(".")
        identity = (service, figure) if kind == "discount" else (service, figure, element, item)
        try:
            if figure not in _figure_labels(offer):
                raise Invalid.of("figure-not-chosen", "choose which figure this is")
            if identity in given:
                raise Invalid.of("figure-repeated", "an earlier line gives this figure", remedy="; keep one")
            value = number(value.removesuffix("%") if kind == "discount" else value, "$1,250.00, or 32 for a discount")
        except Invalid as refusal:
            faults[f"value.{line}"] = refusal.cited
            continue
        given.add(identity)
        if kind == "discount":
            discounts.append({"service": service, "years": years, "percent": value})
            continue
        blank = {"service": service, "element": element, "item": item or None}
        rate = rates.setdefault((service, element, item), blank)
        rate[kind] = {**rate.get(kind, {}), years: value} if years else value
    if not (given or faults):
        faults["value.0"] = "give at least one new figure"
    if not sheets.text("on"):
        faults["on"] = "give the day that the change takes effect"
    return {"rates": list(rates.values()), "discounts": discounts}


def _chosen_tariff(offered: dict[str, FilingOptions], tariff: str) -> str:
    if (tariff := tariff or next(iter(offered), "")) not in offered:
        template = "no plan has rates under a tariff named {tariff:shown}"
        raise NotFound.of("tariff-not-offered", template, remedy="; choose one from the list", tariff=tariff)
    return tariff


def _page(visit: Visit, offered: dict[str, FilingOptions], tariff: str, sheets: UploadState, **values: Any) -> Response:
    offer, status = offered[tariff], 422 if values.get("faults") else sheets.status
    values |= {"lines": _line_count(sheets), "figures": _figure_labels(offer), "today": clock.today()}
    return visit.page("filing.html", status, offered=offered, tariff=tariff, offer=offer, sheets=sheets, **values)


@router.get("/filings/new")
def filing_page(visit: Clerk, tariff: str = "") -> Response:
    if not (offered := offers(visit.ledger)):
        return visit.page("no-rates.html")
    return _page(visit, offered, _chosen_tariff(offered, tariff), UploadState(), way="")


@router.post("/filings/new")
def file_rates(visit: Clerk, form: Posted) -> Response:
    sheets, offered = UploadState(form), offers(visit.ledger)
    tariff = _chosen_tariff(offered, sheets.text("tariff"))
    if sheets.text("way") != "typed":
        return _page(visit, offered, tariff, sheets, way="sheet", **sheet_of_rates(visit, sheets, None, tariff))
    faults, values = dict[str, str](), dict[str, object]()
    if "more" not in form:
        figures = _typed_figures(sheets, offered[tariff], faults)
        filing = {"do": "change-rates", "tariff": tariff, "on": sheets.text("on"), **figures}
        with sheets.catching_refusals():
            values = {} if faults else rate_change_context(preview_or_record_requests(visit, form, [filing]))
    return _page(visit, offered, tariff, sheets, way="typed", faults=faults, **values)
