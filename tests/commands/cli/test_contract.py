"""`cdp contract`, and the flags that a plan in dollars uses afterwards."""

import json
import shlex
from datetime import date
from pathlib import Path

import pytest

from commands.demo.portfolio import made_up_portfolio
from ledger.api import terms_of
from ledger.tariff.model import values_of
from tests.support.facts import nets, shortfall

OPEN = "contract acme --customer 'Example Co' --starts 2023-01-01"
RAMP = f"{OPEN} --years 3 --amount 1200 --amount 2400 --amount 3600"


def pool(book, day, plan="acme"):
    return book.status(plan, as_of=day)["pools"]["spend"]


def suggested(result):
    return [shlex.split(line)[1:] for line in result.stdout.splitlines() if line.startswith("  cdp ")]


def test_a_ramp_is_said_back_and_charged_year_by_year(cdp, book):
    opened = cdp(f"{RAMP} --shortfall-percent 50 --exit-percent 25%")
    for said in ("2023-01-01 to 2025-12-31", "2024-01-01 to 2024-12-31, it commits $2,400.00.", "come to $7,200.00"):
        assert said in opened.stdout
    assert opened.stderr == ""
    cdp([word.replace("DOLLARS", "50") for word in suggested(opened)[0]])
    cdp("record-month acme --month 2023-02 --billed purchase=100 --billed marketplace=50")
    cdp("record-month acme --month 2023-03 --through 2023-12 --amount 0")
    cdp("true-up acme --on 2024-01-01")
    # Half of 1,200 - 200, and a quarter of 2,400 + 3,600.
    assert (nets(book), book.quote("acme", "2024-01-01")["liability"]) == ({"shortfall": "500.00"}, "1500.00")
    assert pool(book, "2026-01-01")["period"] is None


def test_a_cap_and_a_carry_are_applied(cdp, book):
    cdp(f"{RAMP} --carry-percent 20 --marketplace-cap 25")
    cdp("record-month acme --month 2023-01 --through 2023-12 --billed usage=10 --billed marketplace=100")
    first = pool(book, "2024-01-01")["periods"]["2023-01/2023-12"]
    assert (first["counted"], first["carried"], first["gap"]) == ("420.00", "240.00", "540.00")


def test_a_prepaid_total_needs_no_amount_and_is_forfeited(cdp, book):
    opened = cdp(f"{OPEN} --years 1 --total 5000 --prepaid --shortfall-percent 50")
    assert "forfeited" in opened.stdout and "--shortfall-percent is left out" in opened.stderr
    cdp("record-month acme --month 2023-01 --through 2023-12 --amount 100")
    cdp("true-up acme --on 2024-01-01")
    assert (nets(book), pool(book, "2024-01-01")["periods"]["2023-01/2023-12"]["gap"]) == ({}, "3800.00")


def test_the_terms_hold_only_what_was_entered_or_is_a_default_and_say_which(cdp, book):
    cdp(f"{RAMP} --exit-percent 100 --carry-percent 0")
    sources = {key: cited.section for key, cited in values_of(terms_of(book, "acme"))}
    defaults = "services.spend.years true_up.months true_up.shortfall_elements true_up.shortfall_percent expiry.default"
    assert sources == dict.fromkeys(defaults.split(), "default terms") | dict.fromkeys(
        ("leaving.method", "leaving.option1_percent", "carry.percent"), "terms as entered"
    )


def test_it_renews_if_told_to_and_takes_any_years(cdp, book):
    assert "renews for 3 years, at $3,600.00 a period" in cdp(f"{RAMP} --renews --on 2022-12-10").stdout
    assert (pool(book, "2026-06-01")["committed"], book.show("acme")["subscribed"]) == ("3600.00", "2022-12-10")
    cdp("give-notice acme --on 2025-06-01 --service spend --choice renew --years 7 --amount 9000")
    assert pool(book, "2032-06-01")["committed"] == "9000.00"
    cdp("extend acme --on 2026-05-01 --service spend --years 13")
    assert book.show("acme", as_of="2026-07-01")["services"]["spend"]["years"] == 13


def test_a_dry_run_prints_the_same_and_an_id_is_safe_to_repeat(cdp, book):
    trial = cdp(f"{RAMP} --id one --json --dry-run").stdout
    assert not Path("cdp.db").exists()
    assert [cdp(f"{RAMP} --id one --json").stdout for _ in range(2)] == [trial, trial]
    assert "The 3 periods come to $7,200.00." in json.loads(trial)["terms"]
    cdp(f"{RAMP} --id one --prepaid", status=1)
    assert book.position() == 1


def test_a_filing_for_one_contract_reaches_no_other(cdp, book):
    names = ["acme", "Acme", "acme!", "日本", "中国", "a" * 99, "a" * 100]
    for name in names:
        cdp(RAMP.replace("acme", shlex.quote(name)))
    cdp(f"{RAMP} --shortfall-percent 10 --write-tariff new.toml")
    filed = cdp(f"change-terms --tariff {terms_of(book, 'acme').name} --on 2024-01-01 --terms new.toml --json")
    assert {event["plan"] for event in json.loads(filed.stdout)["events"]} & set(names) == {"acme"}
    assert len({terms_of(book, name).name for name in names}) == len(names)


def test_a_written_tariff_and_its_line_open_the_same_plan(cdp, book):
    line = f"{RAMP} --total 9000 --carry-percent 12.5 --marketplace-cap 25"
    cdp(f"{line} --write-tariff 'my terms.toml' --dry-run")
    assert not Path("my terms.toml").exists()
    check, subscribe = suggested(cdp(f"{line} --write-tariff 'my terms.toml'"))
    assert not Path("cdp.db").exists()
    assert "Caution" not in cdp(check).stdout
    (by_file,), (direct,) = (
        json.loads(cdp([*words, "--json", "--dry-run"]).stdout)["events"] for words in (subscribe, shlex.split(line))
    )
    assert by_file["data"] == direct["data"]


def test_a_written_tariff_overwrites_nothing_and_revises_a_plan_that_exists(cdp, book):
    Path("mine.toml").write_text("mine")
    assert "exists already" in cdp(f"{RAMP} --write-tariff mine.toml", status=1).stderr
    assert Path("mine.toml").read_text() == "mine"
    cdp(RAMP)
    cdp(suggested(cdp(f"{RAMP} --exit-percent 50 --write-tariff new.toml"))[1])
    assert book.quote("acme", "2023-01-01")["liability"] == "3600.00"


@pytest.mark.parametrize("flag", ["amount", "total"])
@pytest.mark.parametrize("typed", ["1,200,000", "$1,200,000", ",200,000", "50,000", "0000", "250.000"])
def test_an_amount_that_could_be_misread_is_refused(cdp, flag, typed):
    said = cdp(f"{OPEN} --years 1 --{flag} '{typed}'", status=1).stderr
    assert f"{flag}: '{typed}' could be misread" in said
    assert not Path("cdp.db").exists()


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ("--years 1", 1, "give --amount for each period, --total"),
        ("--years 2 --total 1 --total 2", 2, "given 2 times"),
        ("--years 1 --amount 1.2M", 1, "not a plain number"),
        ("--years 1 --total 5 --period-months 5 --write-tariff t.toml", 1, "not a whole number of 5-month"),
        ("--years 1 --amount 1200 --period-months 1", 0, "so the term commits $14,400.00"),
        ("--years 2 --amount 100 --amount 200 --period-months 6", 0, "so the term commits $700.00"),
        ("--years 1 --amount 100 --exit-percent 0.5", 0, "for 50%, write 50"),
    ],
)
def test_a_slip_is_refused_or_warned_of(cdp, flags, status, said):
    assert said in cdp(f"{OPEN} {flags}", status=status).stderr
    assert not Path("t.toml").exists()


def test_a_short_last_period_is_said_as_it_is_charged(cdp, book):
    said = cdp("contract acme --customer C --starts 2023-01-15 --years 1 --amount 1000 --period-months 5").stdout
    assert "From 2023-11-15 to 2024-01-14, it commits $400.00." in said
    assert "come to $2,400.00" in said and book.quote("acme", "2023-01-15")["liability"] == "2400.00"


def test_amend_takes_an_amount_or_a_schedule_and_a_total(cdp, book):
    cdp(RAMP)
    amend = "amend acme --on 2023-01-01 --pool spend --reason agreed"
    for flags, liability in [("--amount 10", "30.00"), ("--units 20", "60.00"), ("--schedule 1 --schedule 2", "5.00")]:
        cdp(f"{amend} {flags}")
        assert book.quote("acme", "2023-01-01")["liability"] == liability
    cdp(f"{amend} --total 77")
    assert pool(book, "2023-01-01")["total_remaining"] == "77.00"
    assert "not a plain number" in cdp(f"{amend} --schedule 50,000", status=1).stderr
    assert "given 2 times" in cdp(f"{amend} --amount 1 --amount 2", status=2).stderr


@pytest.mark.parametrize(("given", "said"), [("spend=50,000", "not a plain number"), ("50000", "such as spend=120000")])
def test_a_subscriptions_schedule_is_never_split_at_a_comma(cdp, given, said):
    line = "subscribe acme --on 2023-01-01 --customer C --tariff spend --service network,years=2 --schedule"
    assert said in cdp(f"{line} {given}", status=1).stderr


@pytest.mark.parametrize("today", ["2027-01-01", "2028-02-29", "2031-12-31"])
def test_the_demos_contracts_are_current_and_behind_on_any_day(book, today):
    plans = ("example-cloud", "example-prepaid")
    book.apply([request for request in made_up_portfolio(date.fromisoformat(today)) if request["plan"] in plans])
    ramp, prepaid = (pool(book, today, plan) for plan in plans)
    # 1,800,000 less eight months' 1,000,000 and four of 130,000; 300,000 less ten months' 214,500 and two of 21,500.
    assert (ramp["committed"], ramp["at_pace"]["charge"], ramp["lacks"]) == ("1800000.00", "280000.00", [])
    assert (prepaid["prepaid"], prepaid["at_pace"]["gap"], prepaid["at_pace"]["charge"]) == (True, "42500.00", "0.00")


def test_a_payment_still_takes_the_last_of_two_amounts(book, cdp):
    book.apply(shortfall())
    cdp("record-payment acme --on 2005-09-01 --amount 1 --amount 1000")
    assert book.balance("acme")["principal"] == "2000.00"
