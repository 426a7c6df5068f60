"""The peer: stock eventsourcing on eventsourcing-sqlalchemy. It runs in an environment of its own, for its pins.

Each event is stored with the same fields as ours. It neither validates nor hashes them, and applies no rules.
"""

import json
import sys
import time
from datetime import UTC, datetime
from itertools import islice
from uuid import NAMESPACE_URL, uuid5

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate
from eventsourcing.utils import get_topic

PAGE = 1000


class Plan(Aggregate):
    class Opened(Aggregate.Created):
        recorded_by: str
        request: int
        event: dict

    class Recorded(Aggregate.Event):
        recorded_by: str
        request: int
        event: dict

        def apply(self, plan):
            plan.facts.append(self.event)

    def __init__(self, recorded_by, request, event):
        self.facts = [event]


def domain_event(line):
    stored = json.loads(line)
    fields = {name: stored[name] for name in ("recorded_by", "request", "event")}
    fields |= {"originator_id": uuid5(NAMESPACE_URL, stored["plan"]), "originator_version": stored["version"]}
    if stored["version"] == 1:
        return Plan.Opened(originator_topic=get_topic(Plan), timestamp=datetime.now(UTC), **fields)
    return Plan.Recorded(timestamp=datetime.now(UTC), **fields)


def append(application, path):
    seconds = 0
    with open(path, "rb") as file:  # noqa: PTH123
        while page := list(map(domain_event, islice(file, PAGE))):
            start = time.perf_counter()
            application.events.put(page)
            seconds += time.perf_counter() - start
    return seconds


def load_and_save(application, path):
    with open(path, "rb") as file:  # noqa: PTH123
        requests = list(map(json.loads, file))
    start = time.perf_counter()
    for request in requests:
        plan = application.repository.get(uuid5(NAMESPACE_URL, request["plan"]))
        plan.trigger_event(Plan.Recorded, recorded_by="benchmark", request=0, event=request)
        application.save(plan)
    return time.perf_counter() - start


if __name__ == "__main__":
    url, work, *arguments = sys.argv[1:]
    opened = Application(env={"PERSISTENCE_MODULE": "eventsourcing_sqlalchemy", "SQLALCHEMY_URL": url})
    print(globals()[work](opened, *arguments))
