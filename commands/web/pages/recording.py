"""The pages that record a request: the list of them, each one's form, and requests that are sent ready-made."""

from fastapi import APIRouter, Response

from commands.intake.reading.request_files import read_json
from commands.web.access import CurrentVisit, Visit
from commands.web.api.writes import record
from commands.web.pages import new_plan
from commands.web.pages.forms.building import LAYOUTS, form_for, plan_field, tasks_for
from commands.web.pages.forms.showing import defaults, duplicates, recorded, show, submit, values_of
from commands.web.pages.session import Posted
from ledger.core import clock
from ledger.core.errors import NotFound, Refusal
from projections.overview.offers import PlanChoices

router = APIRouter()


@router.get("/work")
def work(visit: CurrentVisit, plan: str = "") -> Response:
    if not plan:
        return visit.page("work.html", plan="", choose=plan_field(visit), groups={})
    visit.require_plan(plan)
    groups = {
        group: allowed
        for group, listed in tasks_for(PlanChoices(visit.ledger, plan, clock.today())).items()
        if (allowed := {do: (task.title, task.hint) for do, task in listed.items() if visit.may(do)})
    }
    return visit.page("work.html", plan=plan, groups=groups)


def _check_access(visit: Visit, do: str) -> None:
    if do not in LAYOUTS:
        remedy = "; a plan's More menu lists them"
        raise NotFound.of("no-such-form", "there is no form named {name:shown}", remedy=remedy, name=do)
    if not visit.may(do):
        visit.require_role("clerk")


@router.get("/record/{do}")
def form_page(visit: CurrentVisit, do: str) -> Response:
    _check_access(visit, do)
    if do == "subscribe":
        return new_plan.start(visit)
    query = visit.request.query_params
    form = form_for(visit, do, {name: " ".join(query.getlist(name)) for name in query}, posted=False)
    # An earlier dispute's date decides whether it was in time, so it is never guessed.
    return show(visit, form, defaults(form) | ({"on": ""} if "earlier" in query else {}))


@router.post("/record/{do}")
def send_form(visit: CurrentVisit, do: str, posted: Posted) -> Response:
    _check_access(visit, do)
    if do == "subscribe":
        return new_plan.step(visit, posted)
    form = form_for(visit, do, values_of(posted), posted=True)
    if form.finish:
        return submit(visit, form)
    return show(visit, form, defaults(form), 422, problem="Nothing was recorded: your choice is no longer on offer.")


@router.post("/confirm")
def confirm(visit: CurrentVisit, form: Posted) -> Response:
    """Record requests that were previewed elsewhere. The key makes a second click, or a reload, harmless."""
    requests, key = read_json(str(form.get("requests", ""))), str(form.get("key", ""))
    if not form.get("not_duplicate") and (doubts := duplicates(record(visit, requests, key, dry_run=True))):
        text, remedy = "{warning}. Nothing was recorded", "; if it is not a duplicate, go back and tick the box"
        raise Refusal.of("duplicate-unconfirmed", text, remedy=remedy, warning=doubts[0])
    return recorded(visit, record(visit, requests, key, dry_run=False))
