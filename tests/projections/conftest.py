import pytest

from tests.support.facts import DS1_RATES, DS3_RATES, bill, bills, do, subscribe, upgrade


@pytest.fixture
def argued():
    """A ds1 true-up with an upgrade (position 14), an amendment (15) and a corrected month (16).

    The minimum is 2,700 twice, 2,095.2 twice and 2,000 twice: 13,590.4. The DS0s sum to 11,300 and the Step 2
    dollars to 45,200, which is $4 a DS0. So the shortfall is $4 x 2,290.4 = $9,161.60.
    """
    services = {"special-ds1": {"years": 5, "ds0s": 3000}, "special-ds3": {"years": 5, "ds0s": 6720}}
    return [
        subscribe(services, rates=[DS1_RATES, DS3_RATES]),
        *bills("2005-02", 6, 1900, {"termination": "5700", "mileage": "1900", "feature": "190"}, "special-ds1"),
        *bills("2005-02", 6, 6720, "16250", "special-ds3"),
        upgrade("2005-03-20"),
        do("amend", "2005-06-01", pool="ds1", ds0s=2000, reason="agreed"),
        bill(
            "2005-07", 1800, {"termination": "5400", "mileage": "1800", "feature": "180"}, "special-ds1", replace=True
        ),
        do("true-up", "2005-08-05"),
    ]
