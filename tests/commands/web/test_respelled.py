"""No page or document shows an id, a tariff file's key, an ISO date or a runaway decimal."""

import html
import re
from urllib.parse import urlsplit

import pytest

from commands.intake.pasted import as_sheet
from commands.web.pages.typed import figure_or_blank
from ledger import Refusal
from ledger.core import clock
from projections.respelling import respell, shorten

INTERNAL = re.compile(
    r"\b(?:19|20)[0-9]{2}-[01][0-9]\b|(?:special|switched)-ds|(?:shortfall|overage|termination)-[a-z0-9]"
    r"|[Ss]pend pool|pool spend|\bpool [a-z]+[0-9]|\b[Pp]osition\b|\bsupposed?\b|: expiry|\.[0-9]{7}"
    r"|\b[a-z]+_[a-z]+\b|\bservices\.[a-z]|contract-[a-z]"
)


def visible(text):
    return html.unescape(re.sub("<[^>]+>", " ", re.sub("<(style|pre)[ >].*?</(style|pre)>", "", text, flags=re.DOTALL)))


def test_every_page_that_the_demo_links_to_is_in_peoples_words(empty_site, cdp):
    cdp("--db demo.db demo")
    cdp("--db demo.db backup -o demo.backup")
    cdp("restore demo.backup")
    client, _ = empty_site.pages("admin")
    waiting, kinds, found = ["/", "/bill", "/send", "/lock"], set(), {}
    waiting += [
        "/plans/example-wireless/reconcile?claimed=1",
        "/plans/example-rural/notice",
        "/plans/example-logistics/notice",
    ]
    waiting += [f"/plans/example-{name}/quote?on={clock.today()}" for name in ("rural", "cloud")]
    while waiting:
        url = waiting.pop()
        path, query = urlsplit(url)[2:4]
        # One page of each kind for each plan is enough.
        kind = re.sub("events/[0-9]+", "events", path), "claimed" in query or "on=" in query
        if kind in kinds or "format=" in query or path.endswith((".zip", ".css", "bundle")) or "copy=" in query:
            continue
        kinds.add(kind)
        page = client.get(url)
        assert page.status_code == 200, url
        waiting += map(html.unescape, re.findall('href="(/[^"]*)"', page.text))
        if words := [
            text[max(at.start() - 30, 0) : at.end() + 30]
            for text in [visible(page.text)]
            for at in INTERNAL.finditer(text)
        ]:
            found[url] = [" ".join(word.split()) for word in words[:3]]
    assert len(kinds) > 100
    assert not found, "\n".join(f"{url}: {words}" for url, words in found.items())


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("special-ds1, 2005-02: due 2005-09-10.", "Special DS1, Feb 2005: due 10 Sep 2005."),
        ("Shortfall, pool ds1, 2005-02/2005-07", "Shortfall, DS1 pool, Feb to Jul 2005"),
        ("Shortfall, pool spend, 2024-01/2024-12", "Shortfall, Jan to Dec 2024"),
        ("pool spend has $5 to go, and the pool is over", "the commitment has $5 to go, and the pool is over"),
        ("void position 12, on termination-7", "void entry 12, on “Termination liability no. 7”"),
        ("plan ds1-2005-02: invoice '2005-02' in bills-2005-02.csv and 2005-03.csv", None),
        ("a pool committed for part of a period", None),
        ("pool main commits $5, and Pool ds1 fell short", "the main pool commits $5, and The DS1 pool fell short"),
        ("the row 'Resource pool fees' was left out", None),
        (
            "Marked assumed in the tariff file: services.special-ds1.ds0s, true_up.dispute_months.",
            "The terms at hand do not state these: the size of a Special DS1 termination; "
            "the dispute months of true-up.",
        ),
    ],
)
def test_ids_and_dates_are_respelled_and_a_users_own_text_is_not(text, shown):
    assert respell(text) == respell(respell(text)) == (shown or text)


def test_only_a_long_decimal_is_cut():
    text = "$7.667127193 × 0.000493150685, 0.00059, 25.1.7 and $1,234.50"
    assert shorten(text) == "$7.6671… × 0.0004931…, 0.00059, 25.1.7 and $1,234.50"


@pytest.mark.parametrize(
    "pasted",
    [
        "1,200.50\r\n$900\r\n",
        "1,200.50\t900",
        "Jan 2024\t1,200.50\nFeb 2024\t900",
        "Jan 2024   1,200.50\nFeb 2024   900",
        "2024-01,1,200.50\n2024-02,900",
        '2024-01,"1,200.50"\n2024-02,900',
        "Month\tSpend\n2024-01\t1200.50\n2024-02\t900\n\n",
    ],
)
def test_months_are_read_as_people_paste_them(book, cdp, tmp_path, pasted):
    cdp("contract c --customer X --starts 2024-01-01 --years 1 --amount 9000")
    (tmp_path / "p.csv").write_text(as_sheet(pasted, "2024-01", figure_or_blank))
    cdp("import bills p.csv --plan c")
    months = [event["data"] for event in book.history("c")["events"][1:]]
    assert [(month["month"], *month["billed"].values()) for month in months] == [
        ("2024-01", "1200.5"),
        ("2024-02", "900"),
    ]


@pytest.mark.parametrize(
    ("pasted", "first"),
    [
        ("1\n\n2", "2024-01"),
        ("1\t\t2", "2024-01"),
        ("\t1\t2", "2024-01"),
        ("1\n2", ""),
        ("2026\n9000", "2026-01"),
        ("9.500\n9.000", "2026-01"),
    ],
)
def test_pasted_amounts_whose_months_are_unclear_are_refused(pasted, first):
    with pytest.raises(Refusal):
        as_sheet(pasted, first, figure_or_blank)


def test_a_column_of_whole_dollars_under_a_vendors_name_is_offered_as_the_amount(cdp, tmp_path):
    cdp("contract c --customer X --starts 2024-01-01 --years 1 --amount 9000")
    (tmp_path / "p.csv").write_text("Month\tAWS\tCredits\n2024-01\t8000\t500\n2024-02\t9000\t0")
    assert re.search("'AWS'.* could be the amount", cdp("import bills p.csv --plan c", status=1).output)
