"""Showing a form, previewing it, and recording it once."""

import secrets
from hashlib import sha256
from itertools import groupby
from typing import Any

from fastapi import Response
from starlette.datastructures import FormData

from commands.intake.reading.text import decode
from commands.web.access import Visit
from commands.web.api.writes import staged
from commands.web.pages.forms.building import Form
from commands.web.pages.forms.fields import MORE, Values, blame, check, read
from commands.web.pages.plans import Done, show_plan
from commands.web.refusals import status_of
from ledger.application.recording import Applied, applied
from ledger.core import clock
from ledger.core.errors import Refusal
from ledger.tariff.files import MOST_CHARACTERS
from projections.overview.effects import effects
from projections.overview.heading import heading

_USED = "This form was recorded once already, with other figures. To record these as well, preview them again."
_MOVED = "The plan changed after your preview, so nothing was recorded. Check the figures below, and record again."
_EDITED = "You changed the form after its preview, so nothing was recorded. Check the figures below, and record again."
_ASK = "Nothing was recorded yet. If this is not a duplicate, tick the box below."


def values_of(posted: FormData) -> dict[str, str]:
    """Return what was posted. A file becomes its text, which later steps carry, so that it is chosen once."""
    values = {name: value for name, value in posted.multi_items() if isinstance(value, str)}
    for name, value in posted.multi_items():
        if not isinstance(value, str) and value.filename:
            values[name] = decode(value.file.read(4 * MOST_CHARACTERS + 4), value.filename)
            values[f"{name}-name"] = value.filename
    return values


def defaults(form: Form) -> dict[str, str]:
    return {field.name: field.default for field in form.fields} | dict(form.values)


def show(visit: Visit, form: Form, values: Values, status: int = 200, /, **shown: Any) -> Response:
    groups = [(name, list(fields)) for name, fields in groupby(form.fields, lambda field: field.group)]
    is_posted = visit.request.method == "POST"
    shown = {"preview": None, "key": (is_posted and values.get("key")) or secrets.token_hex(16), **shown}
    template = shown.pop("template", "record.html")
    shown |= {"plan": values.get("plan", "")} if template == "record.html" else {}
    response = visit.page(template, status, form=form, values=values, groups=groups, more=MORE, **shown)
    if is_posted:
        # Back can return to a posted form only if the browser may keep it.
        response.headers["Cache-Control"] = "private, no-cache"
    return response


def duplicates(result: Applied) -> list[str]:
    return [warning["text"] for warning in result["warning_details"] if warning["code"] == "possible-duplicate"]


def recorded(visit: Visit, result: Applied, *, again: bool = False) -> Response:
    """Confirm what was recorded: on its plan's page, if it is about one plan that still stands."""
    plans = list(dict.fromkeys(event["plan"] for event in result["events"] if "/" not in event["plan"]))
    if len(plans) == 1 and heading(visit.ledger, plans[0]):
        return show_plan(visit, plans[0], done=Done(result["events"], result["warnings"], again))
    return visit.page("recorded.html", result=result, plans=plans, again=again)


def submit(visit: Visit, form: Form, **shown: Any) -> Response:
    """Preview a form, or record exactly what was previewed. Its key makes Back, or a second click, harmless."""
    assert form.finish
    values, fields = form.values, [*form.settled, *form.fields]
    key, status, problem = values.get("key") or secrets.token_hex(16), 200, ""
    try:
        request = form.finish(given := read(fields, values))
        check(request, fields)
        submitted = [*form.before(given), request] if form.before else request
        trial = staged(visit, submitted, key, dry_run=True)
        result = applied(trial)
        if trial.repeated:
            return recorded(visit, result, again=True)
        asked = duplicates(result)
        version, digest = values.get("version", ""), sha256(repr(submitted).encode()).hexdigest()
        if values.get("action") == "record" and version.isdecimal() and len(version) < 18:
            if values.get("previewed") != digest:
                status, problem = 409, _EDITED
            elif asked and not values.get("not_duplicate"):
                status, problem = 422, _ASK
            elif trial.records and trial.records[0].version - 1 != int(version):
                status, problem = 409, _MOVED
            else:
                return recorded(visit, applied(staged(visit, submitted, key, dry_run=False, version=int(version))))
        preview = {"result": result, "effects": effects(trial, clock.today()), "ask": asked, "digest": digest}
        return show(visit, form, values, status, problem=problem, preview=preview, key=key, **shown)
    except Refusal as refusal:
        if refusal.code == "id-reused":
            return show(visit, form, values, 409, problem=_USED, key=secrets.token_hex(16), **shown)
        faults = blame(refusal, form.fields, values)
        visible = {"", *(field.name for field in form.fields)}
        elsewhere = [text for name, text in faults.items() if name not in visible]
        # Added, not joined, so that the first keeps the data from which a page words it.
        problem = elsewhere[0] + "".join(f" {text}" for text in elsewhere[1:]) if elsewhere else refusal.cited
        return show(visit, form, values, status_of(refusal), problem=problem, faults=faults, **shown)
