"""Setting up a plan in three steps: its tariff, its services, and its commitment and rates."""

from typing import Any

from fastapi import APIRouter, Response

from commands.intake.reading.request_files import read_json
from commands.web.access import Clerk, Visit
from commands.web.pages.forms import opening
from commands.web.pages.forms.building import Form
from commands.web.pages.forms.fields import Faults, Values
from commands.web.pages.forms.parts import as_lines
from commands.web.pages.forms.showing import defaults, show, submit, values_of
from commands.web.pages.session import Posted
from commands.web.rendering import download
from ledger.core.errors import Refusal
from ledger.tariff.check import Mistake, check_tariff
from ledger.tariff.files import BUNDLED, bundled_text, read_tariff

router = APIRouter()
_TEMPLATES = ("spend", "ratchet")


def _tariffs(visit: Visit, values: Values, mistakes: list[str]) -> Response:
    titles = {name: read_tariff(name).title for name in BUNDLED}
    shown = {"values": values, "titles": titles, "templates": _TEMPLATES, "mistakes": mistakes}
    return visit.page("new-plan-tariff.html", 422 if mistakes else 200, **shown)


def _describe(mistake: Mistake) -> str:
    line = f"Line {mistake['line']}: " if mistake["line"] else ""
    return f"{line}{mistake['key'] or 'the file'}: " + mistake["message"]


@router.get("/new-plan")
def start(visit: Clerk, copy: str = "") -> Response:
    if copy:
        return download(bundled_text(copy).encode(), f"{copy}.toml", "application/toml")
    return _tariffs(visit, {}, [])


@router.post("/new-plan")
def step(visit: Clerk, posted: Posted) -> Response:
    """Show the next step. Each carries the others' answers, so nothing is stored and going back loses nothing."""
    try:
        values = values_of(posted)
        if getattr(posted.get("file"), "filename", ""):
            values["tariff"] = "own"
        text = values.get("file", "") if values.get("tariff") == "own" else values.get("tariff", "")
        content = read_json(text) if text.lstrip().startswith("{") else None
    except Refusal as refusal:
        return _tariffs(visit, {}, [refusal.cited])
    wanted = values.get("step", "3" if "action" in values else "1")
    if wanted == "1" or not text:
        return _tariffs(visit, values, [] if wanted == "1" else ["Choose a tariff, or a file of your own."])
    given = content if isinstance(content, dict) else text
    checked = check_tariff(given)
    if not checked["sound"]:
        return _tariffs(visit, values, list(map(_describe, checked["mistakes"])))
    tariff = read_tariff(given)
    values = opening.without_unticked(tariff, values)
    shown = {"template": "new-plan.html", "checked": checked}
    notes = ["This template's terms are made-up. For a real contract, go back and upload an edited copy."]
    second = Form("Set up a plan", tariff.title, opening.services(tariff), values, notes=notes * (text in _TEMPLATES))
    if wanted == "2":
        return show(visit, second, defaults(second), step=2, **shown)
    try:
        # A plan that this very form opened is no clash: it is answered as a repeat.
        names = opening.chosen(tariff, values, [] if "action" in values else visit.plans())
    except Faults as faults:
        return show(visit, second, values, 422, problem=str(faults), faults=faults.faults, step=2, **shown)

    def finish(fields: dict[str, Any]) -> dict[str, Any]:
        return {
            "do": "subscribe",
            **as_lines({name: fields[name] for name in fields if name != "use"}),
            "tariff": given,
        }

    third = Form(second.title, tariff.title, opening.prices(tariff, names), values, second.fields, finish)
    if "action" in values:
        return submit(visit, third, step=3, **shown)
    return show(visit, third, defaults(third), step=3, **shown)
