"""What can be asked of a plan. The command line, the HTTP API, the forms and the Python API all read these models.

A request's class has its fields, its wording, its example and its decision. Defining the class enters it in `REQUESTS`.
"""

# The order of these files is the order of `cdp --help`.
# ruff: noqa: F403, F405, I001
from collections.abc import Mapping
from typing import cast

from pydantic import ValidationError

from ledger.core.errors import Invalid
from ledger.core.values import problems_of
from ledger.plan.requests.base import *
from ledger.plan.requests.opening import *
from ledger.plan.requests.bills import *
from ledger.plan.requests.changes import *
from ledger.plan.requests.true_ups import *
from ledger.plan.requests.services import *
from ledger.plan.requests.corrections import *
from ledger.plan.requests.account import *
from ledger.plan.requests.books import *

# Most requests are for one plan, on one day.
AnyRequest = OnDay | RecordMonth | ChangeRates | ChangeTerms | Void | LockBooks


def read_request(given: object) -> AnyRequest:
    if isinstance(given, Request):
        return cast(AnyRequest, given)
    if not isinstance(given, Mapping):
        text = 'a request is an object such as {{"do": "true-up", ...}}, not {given:shown}'
        raise Invalid.of("not-a-request", text, given=given)
    do, remedy = given.get("do"), "; use one of {known}"
    if "do" not in given:
        raise Invalid.of("request-unnamed", "do is missing", remedy=remedy, known=list(REQUESTS))
    if not isinstance(do, str) or do not in REQUESTS:
        raise Invalid.of("unknown-request", "unknown do {do:shown}", remedy=remedy, do=do, known=list(REQUESTS))
    try:
        return cast(AnyRequest, REQUESTS[do].model_validate(given))
    except ValidationError as error:
        raise Invalid(problems_of(error)).prefixed(do) from None
