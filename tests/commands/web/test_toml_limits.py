DEEP = "a." * 20_000 + "a = 1"


def test_a_customers_tariff_is_not_parsed_past_the_limit(site):
    checked = site.api("customer").post("/v1/tariffs/check", json={"tariff": DEEP}).json()
    assert not checked["sound"] and "limit of 16 dotted parts" in checked["mistakes"][0]["message"]


def test_the_new_plan_page_states_the_limit(site):
    client, csrf = site.pages("clerk")
    form = {"csrf": csrf, "tariff": "own", "step": "2"}
    assert "limit of 16 dotted parts" in client.post("/record/subscribe", data=form, files={"file": ("a", DEEP)}).text


def test_a_profile_sent_to_the_api_is_refused_with_the_limit(site):
    clerk = site.api("clerk")
    for answer in (
        clerk.put("/v1/profiles/any", json={"text": DEEP}),
        clerk.post("/v1/plans/acme/bills", data={"mapping": DEEP}, files={"file": ("a.csv", "a,b")}),
    ):
        assert answer.status_code == 422 and "limit of 16 dotted parts" in answer.json()["detail"]
