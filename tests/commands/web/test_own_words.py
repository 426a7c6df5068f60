"""Under another tariff, nothing that the product says cites section 25.1 or counts in its unit."""

import io
import re
import shutil
import zipfile
from pathlib import Path

import pytest

from ledger import Ledger, Refusal
from ledger.plan.requests import REQUESTS
from tests.commands.web.test_pages import crawl
from tests.support.contracts import (
    DISCOUNTED,
    EVERY_GROUP,
    circuits,
    in_circuits,
    in_dollars,
    moving,
    signed,
    spending,
    terms,
)
from tests.support.facts import do, void

SHORT, RATE = "shortfall-main-2023-01", {"service": "data", "element": "port", "monthly": 50}
# A section is not the middle of a figure, a time or a chart's coordinates.
FOREIGN = re.compile(r".{0,60}(?:(?<![\d.,:])(?:25\.1(?!\d)|25\.1\.|25\.1\d\(|2\.4\.1)|DS0).{0,40}")


def circuit_life():
    true_up = {"headroom_percent": 20, "raise_percent": 90, "dispute_months": 3}
    tariff = in_circuits(true_up, DISCOUNTED, **EVERY_GROUP)
    tariff["pools"]["big"] = tariff["pools"]["main"]
    tariff["services"]["fast"] = tariff["services"]["data"] | {"pool": "big", **terms(units=4)}
    return [
        signed(tariff, ("data", "fast"), 2, rates=[RATE]),
        *circuits(3, 80),
        *circuits(12, 150, "2023-04"),
        *circuits(15, 100, service="fast"),
        do("install", "2023-02-01", service="data", circuit="c", terminations=2, monthly=80),
        do("disconnect", "2023-03-10", circuit="c"),
        moving("2023-08-01"),
        do("change-rates", "2023-09-01", rates=[RATE | {"monthly": 60}]),
    ]


def dollar_life():
    tariff = in_dollars(
        {"shortfall_percent": 75, "dispute_months": 3}, leaving=terms(method="remaining", option1_percent=60)
    )
    return [signed(tariff, ("data", "voice"), 2), *spending(15, 5000), *spending(15, 2000, service="voice")]


@pytest.fixture(params=[circuit_life, dollar_life])
def life(request, book, today):
    today("2024-04-10")
    requests = [
        *request.param(),
        do("true-up", "2024-01-05"),
        do("amend", "2024-01-06", pool="main", units=170, reason="agreed"),
        do("record-due-date", "2024-01-10", charge=SHORT, due="2024-02-01"),
        do("open-dispute", "2024-01-20", charge=SHORT, amount=100, withheld=100, reason="a count"),
        do("record-payment", "2024-02-20", amount=50),
        do("bill-late-charges", "2024-03-01", daily_factor="0.0005"),
        do("cancel", "2024-04-01", services=["data"]),
    ]
    assert foreign([book.apply(one) for one in requests]) == set()
    return requests


def text_of(content):
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content.decode()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "\n".join(text_of(archive.read(name)) for name in archive.namelist())


def foreign(said):
    return {
        found
        for one in said
        for found in FOREIGN.findall(re.sub(r' (?:d|[xy]\d?|c[xy]|points|width|height)="[^"]*"', "", str(one)))
    }


def attempts(life, on):
    ends = [{"years": 3, "ends": day} for day in ("2020-01-31", "2024-06-30", "2026-06-30")]
    orders = [
        {"pon": "other"},
        {"units": 1},
        {"units": 9999},
        {"due": "2027-01-01"},
        {"ordered": "2022-01-01"},
        {"service": "data"},
        {"years": 1},
        {"service": "optical", "years": 1},
    ]
    yield from (moving(on, **{side: one}) for side in ("old", "new") for one in orders)
    yield from (moving(on, same_carrier=False), moving(on, notified="2027-01-01"), void(1), void(2))
    yield from (
        do(name, on) for name in ("true-up", "cancel", "close-plan", "provide-results", "bill-late-charges", "restate")
    )
    for service in ("data", "fast", "voice"):
        for fields in ({"years": 1}, {"years": 3}, {"years": 9}, *({"years": 3, "coterminous": one} for one in ends)):
            yield do("extend", on, service=service, **fields)
            yield do("give-notice", on, service=service, choice="renew", units=1, **fields)
        yield do("extend", on, service=service, match="data", longer_term_rate=True)
        yield from (do("give-notice", on, service=service, choice=one) for one in ("tpp", "discontinue"))
        yield do("add-service", on, service=service, years=1, units=5, tpp_months=30, with_ds3=True)
        yield do("install", on, service=service, circuit="d", terminations=9999, monthly=1)
        yield do("change-rates", on, rates=[RATE | {"service": service, "tpp": {2: 5}}])
        yield do("change-rates", on, discounts=[{"service": service, "years": 9, "percent": 1}])
    for units in (None, 0, 1, 10**7):
        yield do("raise-commitment", on, pool="main", units=units)
        yield do("amend", on, pool="main", units=units, reason="agreed")
        yield life[1] | {"month": on[:7], "units": units, "replace": True}
        yield life[0] | {"plan": "b", "services": {"data": {"years": 2, "units": units}}, "commitments": {"main": 1}}
    yield from (life[1], life[1] | {"billed": {"other": 1}}, do("disconnect", on, circuit="c"))
    yield do("change-terms", on, terms=in_dollars({"months": 5}))
    yield do("open-dispute", on, charge=SHORT, amount=1, reason="again")
    yield do("close-dispute", on, charge=SHORT, outcome="denied")
    yield do("record-refund", on, amount=10**6)


def test_refusals_and_warnings(book, life):
    refusals, answers = set(), []
    with Ledger("early.db") as early:
        early.apply(life[:-1])
        for ledger, on in ((early, "2022-12-20"), (early, "2023-07-10"), (early, "2024-04-01"), (book, "2024-12-20")):
            for request in attempts(life, on):
                try:
                    answers.append(ledger.apply(request, dry_run=True))
                except Refusal as refusal:
                    refusals.add(str(refusal))
    assert len(refusals) > 30 and any(one["warnings"] for one in answers)
    assert foreign([*refusals, *answers]) == set()


def test_questions_exports_and_documents(cdp, life):
    asked = [
        "plans",
        "calendar --days 900",
        "forecast",
        "diff acme --from-as-of 2023-01-01",
        "quote acme --on 2024-06-01",
    ]
    asked += [
        f"{name} acme"
        for name in ("show", "charges", "explain", "history", "disputes", "balance", "audit-rates", "forecast")
    ]
    asked += [f"reconcile acme {charge} --claimed 7" for charge in (SHORT, "termination")]
    said = [cdp(f"{line} {form}").output for line in asked for form in ("", "--json")]
    for number, line in enumerate(asked):
        if "--export" in cdp(f"{line.split()[0]} --help").output:
            said += [cdp(f"{line} --export out{number}.{kind}").output for kind in ("csv", "xlsx")]
    written = [f"claim acme {charge} --claimed 7 -o out-{charge}" for charge in (SHORT, "termination")]
    written += ["keygen own.key", "bundle acme --key own.key -o out.zip", "feed", "verify"]
    said += [cdp(line).output for line in written]
    files = list(Path().glob("out*"))
    assert {path.suffix for path in files} == {".csv", ".xlsx", ".html", ".zip"}
    assert foreign([*said, *(text_of(path.read_bytes()) for path in files)]) == set()


def test_pages_and_deadlines(empty_site, life):
    client = empty_site.pages("admin")[0]
    # Where a tariff is chosen, the bundled ones are named.
    choosing = ("/new-plan", "/filings/new", "/record/subscribe")
    pages = {url: text for url, text in crawl(client, "/", 90).items() if not url.startswith(choosing)}
    assert any("/charges/" in url for url in pages)
    more = ["/work", "/plans/acme/upload", "/plans/acme/quote?on=2024-06-01", "/plans/acme?as_of=2023-09-05"]
    more += ["/plans/acme/what-if?by=5", "/plans/acme/history", "/plans/acme/compare?from_as_of=2023-03-01"]
    more += [f"/plans/acme/reconcile?charge={SHORT}&claimed=7", *(f"/record/{name}?plan=acme" for name in REQUESTS)]
    deadlines = empty_site.api("admin").get("/v1/calendar.ics?days=900").text
    assert "VEVENT" in deadlines
    others = [client.get(url).raise_for_status().text for url in more if not url.startswith(choosing)]
    assert foreign([*pages.values(), *others, deadlines]) == set()


def test_a_plan_stored_by_the_release_still_cites_its_sections(cdp):
    shutil.copy(Path(__file__).parents[2] / "release" / "format-1" / "ledger.db", "cdp.db")
    worksheet = cdp("explain beta").output
    assert "25.1.7(B)" in worksheet and "DS0s" in worksheet
    assert foreign([worksheet])
