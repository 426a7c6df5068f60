"""What is stored. A topic's fields keep their meaning for ever; it may gain only a field that is left out unused.

An event's class has its fields, its title, its line in a history and, for a fact, what it does to the plan. Defining
the class enters it in `TOPICS`. The account's events are in `ledger.account.events`.
"""

# ruff: noqa: F403, F405
from typing import get_args

from ledger.account.events import AccountEvent
from ledger.plan.events.base import *
from ledger.plan.events.bills import *
from ledger.plan.events.books import *
from ledger.plan.events.changes import *
from ledger.plan.events.corrections import *
from ledger.plan.events.opening import *
from ledger.plan.events.services import *
from ledger.plan.events.true_ups import *

Filing = RatesFiled | TermsFiled
# What a filing is copied into a plan as.
Change = RateChanged | TermsChanged
Event = Fact | MonthRecorded | Voided | Filing | Expired | Renewed | Recomputed | BooksLocked | AccountEvent
TOPICS.update({model.model_fields["topic"].default: model for model in get_args(AccountEvent)})
