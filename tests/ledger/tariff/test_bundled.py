import json
from pathlib import Path
from typing import get_args

import pytest

from ledger.core.values import Model
from ledger.tariff import terms
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.mistakes import keys_of
from ledger.tariff.model import Tariff
from ledger.tariff.provisions import Provision


def test_each_bundled_file_is_listed_under_its_own_name(cdp):
    listed = [one["name"] for one in json.loads(cdp("tariff --json").stdout)["tariffs"]]
    assert listed == [read_tariff(name).name for name in BUNDLED]
    assert set(listed) == {path.stem for path in Path(terms.__file__).parent.glob("*.toml")}


def test_number_11_follows_its_own_pages():
    tariff = read_tariff("fcc11-2004")
    priced = {name: one.priced.value for name, one in tariff.services.items()}
    assert (priced.pop("ief"), set(priced.values())) == ("tpp", {"monthly"})
    assert not any([tariff.rate_exit, tariff.true_up.first, *(one.discounts for one in tariff.services.values())])
    cited = {tariff.cite(one) for one in get_args(Provision) if one != "ratchet"}
    assert cited == {"25.1", "25.1.5", "25.1.6", "25.1.7", "2.4.1"}
    assert "fcc11-2004" in read_tariff("fcc11").warning


@pytest.mark.parametrize(
    "flags", ["spend --service network,years=3 --commitment spend=1000", "ratchet --service ethernet,years=3,ds0s=20"]
)
def test_a_template_warns_that_it_is_made_up(cdp, flags):
    assert "are made-up" in cdp(f"subscribe acme --on 2024-01-15 --customer Example --tariff {flags}").output


def test_every_key_and_provision_is_in_the_manual():
    page = (Path(__file__).parents[3] / "docs/how-to/tariffs.md").read_text("utf-8")
    groups = [Tariff, *(one for one in vars(terms).values() if isinstance(one, type) and issubclass(one, Model))]
    forms = ("`{}`", "`[{}]`", "`[{}.NAME]`", "`[true_up.{}]`", "`{} = ")
    keys = [key for group in groups for key in keys_of(group)] + list(get_args(Provision))
    assert [key for key in keys if not any(form.format(key) in page for form in forms)] == []
