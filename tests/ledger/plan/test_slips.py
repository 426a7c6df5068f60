"""What a careless or self-interested user could type. Each moves money, so each draws a warning."""

import pytest

from tests.support.facts import bill, bills, do, shortfall, subscribe, upgrade

OVER = [subscribe(), *bills("2005-02", 6, 2000, "10000"), do("true-up", "2005-08-05")]


def optical(on, ds0s, pon="P1"):
    request = upgrade(on, ("switched-ds1", ds0s), ("optical", ds0s))
    return request | {"from": request["from"] | {"pon": pon}, "to": request["to"] | {"years": 5, "pon": pon}}


def first_ds3(ds0s):
    request = upgrade("2005-03-10", ("switched-ds1", 672), ("special-ds3", ds0s))
    return request | {"to": request["to"] | {"years": 5}}


def install(**fields):
    return do(
        "install",
        "2005-08-10",
        **{"service": "switched-ds1", "circuit": "c", "terminations": 2, "monthly": "300"} | fields,
    )


CANCEL, RAISE = do("cancel", "2005-08-01"), do("raise-commitment", "2005-08-20", pool="ds1")


@pytest.mark.parametrize(
    ("before", "slip", "sound", "said"),
    [
        ([subscribe()], optical("2005-02-01", 1008), optical("2005-02-01", 984), "1,000 that it joined the plan with"),
        (
            [*shortfall(), optical("2005-07-10", 480)],
            optical("2005-07-20", 336, "P2"),
            optical("2005-07-20", 312, "P2"),
            "with 480 in earlier upgrades",
        ),
        (shortfall(), first_ds3(2688), first_ds3(2016), "adds 2,688 DS0s"),
        ([*shortfall()[:-1], CANCEL], optical("2005-07-31", 24), None, "may lower that liability"),
        ([*shortfall(), optical("2005-07-01", 24)], CANCEL, None, "just after an upgrade or a raise"),
        (shortfall(), do("provide-results", "2005-11-04"), do("provide-results", "2005-11-03"), "91 days after"),
        (OVER, RAISE | {"ds0s": 5401}, RAISE | {"ds0s": 5400}, "far above the 1,800 needed"),
        (OVER, RAISE | {"on": "2006-03-04"}, RAISE | {"on": "2006-03-03"}, "due since 2006-02-01"),
        (shortfall(), install(terminations=44), install(terminations=43), "more than all of switched-ds1 has"),
        (shortfall(), install(monthly="12000.01"), install(monthly="12000"), "far more than all"),
        (
            shortfall(),
            bill("2005-02", 800, "1", replace=True),
            bill("2005-02", 800, "2000", replace=True),
            "as recorded",
        ),
        ([subscribe(), *bills("2005-02", 6, 800, "7.99")], do("true-up", "2005-08-05"), None, "under a cent a DS0"),
        (
            [subscribe(), *bills("2005-02", 6, 800, {"termination": "399", "feature": "3601"})],
            do("true-up", "2005-08-05"),
            None,
            "under a tenth",
        ),
        ([], subscribe(records_from="2010-02"), subscribe(records_from="2009-08"), "past every service's term"),
        (
            shortfall(),
            do("give-notice", "2009-01-01", service="switched-ds1", choice="renew", ds0s=2161),
            do("give-notice", "2009-01-01", service="switched-ds1", choice="renew", ds0s=2160),
            "far above its floor of 720",
        ),
    ],
)
def test_a_slip_is_warned_of_and_the_nearest_sound_request_is_not(book, before, slip, sound, said):
    book.apply(before)
    assert said in " ".join(book.apply(slip, dry_run=True)["warnings"])
    assert sound is None or book.apply(sound)["warnings"] == []
