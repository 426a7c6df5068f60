"""The profile that applies to a table, and the profiles that the ledger keeps, one for each header."""

import json
from collections.abc import Iterator, Sequence
from hashlib import sha256

from typing_extensions import TypedDict

from commands.intake.profile import Profile, Section, entry, read_profile
from commands.intake.values.vocabulary import squash
from ledger.api import Ledger
from ledger.application.app import LedgerApplication
from ledger.application.connection import application_of, source_of
from ledger.core.errors import Invalid, NotFound
from ledger.core.messages import Message, shown
from ledger.store import key_value

_SHELF = "profile"


class KeptProfile(TypedDict):
    """`text` is the profile as a mapping file, and `sha256` is that text's."""

    name: str
    header: list[str]
    sha256: str
    text: str


def _kept(ledger: Ledger, name: str | None = None) -> list[KeptProfile]:
    source = source_of(ledger)
    found = key_value.read(source.database, _SHELF, name) if isinstance(source, LedgerApplication) else {}
    return [json.loads(one) for one in found.values()]


def _keep(ledger: Ledger, name: str, header: list[str], profile: Profile) -> KeptProfile:
    one = KeptProfile(name=name, header=header, sha256=profile.sha256, text=profile.draft())
    key_value.write(application_of(ledger).database, [(_SHELF, name, json.dumps(one))])
    return one


def profiles(ledger: Ledger) -> list[KeptProfile]:
    ledger.position()
    return _kept(ledger)


def profile_named(ledger: Ledger, name: str) -> KeptProfile:
    for one in profiles(ledger):
        if one["name"] == name:
            return one
    raise NotFound(f"the ledger keeps no profile named {shown(name)}; `cdp profile list` gives the names")


def replace_profile(ledger: Ledger, name: str, profile: Profile) -> KeptProfile:
    if profile.left_out or any(profile.accounts.values()):
        raise Invalid("a kept profile has no leave_out or [accounts]; give those with --mapping at each import")
    return _keep(ledger, name, profile_named(ledger, name)["header"], profile.over(Profile()))


class Answers:
    """The user's profile, over the one kept for this header. It notes which of the user's entries were of use."""

    def __init__(self, ledger: Ledger, header: Sequence[str], given: Profile, prefix: str = "") -> None:
        self.ledger, self.header, self.given = ledger, list(filter(None, header)), given
        self.name = prefix + sha256(json.dumps([squash(one) or one for one in self.header]).encode()).hexdigest()[:12]
        self.profile = given.over(self._stored())
        self.matched: set[tuple[str, str]] = set()
        self._answers = {key for key in given.entries if key[0] in ("columns", "other_columns")}

    @property
    def applies(self) -> bool:
        return bool(self.profile.entries or self.profile.left_out)

    def _stored(self) -> Profile:
        # Answers add up over many imports, so a kept profile may be larger than any that can be given.
        return next((read_profile(kept["text"], None) for kept in _kept(self.ledger, self.name)), Profile())

    def told(self, section: Section, *names: str, in_doubt: bool = True) -> str | None:
        """What the profile says of the first name that it has. `in_doubt`: the vocabulary could not have said."""
        for key in (entry(section, name) for name in names if name and self.profile.entries):
            if key in self.profile.entries:
                self.matched.add(key)
                self._answers.update([key] * in_doubt)
                return self.profile.entries[key][1]
        return None

    def leaves_out(self, cell: str) -> bool:
        if found := squash(cell) in self.given.left_out:
            self.matched.add(("leave_out", squash(cell)))
        return found

    @property
    def lasting(self) -> Profile:
        """The kept profile, with what has answered a doubt since."""
        new = {f"{key[0]}:{name}": one for key, (name, one) in self.given.entries.items() if key in self._answers}
        return self._stored().answered(new)

    def keep(self) -> None:
        """Only what answered a doubt. An entry that overrides the vocabulary may be meant for this import alone."""
        if self._answers & self.given.entries.keys():
            _keep(self.ledger, self.name, self.header, self.lasting)


def unmatched(given: Profile, answers: Sequence[Answers]) -> Iterator[str]:
    """Warn of each entry of the user's mapping file that nothing used."""
    matched = {key for table in answers for key in table.matched}
    names = [f"leave_out has {shown(name)}" for name in given.leave_out if ("leave_out", squash(name)) not in matched]
    names += [
        f"[{key[0]}] has {shown(name)}"
        for key, (name, _) in given.entries.items()
        if key not in matched and key[0] not in ("columns", "other_columns")
    ]
    template = "in the mapping file, {entry}, which matches no row"
    return (Message("answer-unmatched", template, entry=name) for name in names)
