"""The profile that applies to a table, and the profiles that the ledger keeps for each header and each plan."""

import json
from collections.abc import Iterator, Sequence
from hashlib import sha256

from typing_extensions import TypedDict

from commands.intake.profile import LEAVE_OUT, Entries, Profile, Section, entry, read_profile
from commands.intake.values.vocabulary import squash
from ledger.api import Ledger
from ledger.application.app import LedgerApplication
from ledger.application.connection import application_of, source_of
from ledger.core.errors import Invalid, NotFound
from ledger.core.messages import Command, Message, shown
from ledger.store import key_value

_NAMESPACE = "profile"
_ABOUT_COLUMNS = ("columns", "other_columns")
# Where these go is a term of one contract, and not the meaning of a name.
_CONTRACT_CATEGORIES = ("purchase", "marketplace", "credit", "adjustment", "tax", "onetime", "allothercategories")


class KeptProfile(TypedDict):
    """`text` is the profile as a mapping file, and `sha256` is that text's. With no `plan`, it serves every plan."""

    name: str
    plan: str | None
    header: list[str]
    sha256: str
    text: str


def _kept(ledger: Ledger, name: str | None = None) -> list[KeptProfile]:
    source = source_of(ledger)
    found = key_value.read(source.database, _NAMESPACE, name) if isinstance(source, LedgerApplication) else {}
    return [json.loads(stored) | {"plan": key.partition("@")[2] or None} for key, stored in found.items()]


def _keep(ledger: Ledger, name: str, header: list[str], profile: Profile) -> None:
    stored = {"name": name, "header": header, "sha256": profile.sha256, "text": profile.draft()}
    key_value.write(application_of(ledger).database, [(_NAMESPACE, name, json.dumps(stored))])


def profiles(ledger: Ledger) -> list[KeptProfile]:
    ledger.position()
    return _kept(ledger)


def profile_named(ledger: Ledger, name: str) -> KeptProfile:
    for kept in profiles(ledger):
        if kept["name"] == name:
            return kept
    raise NotFound(f"the ledger keeps no profile named {shown(name)}; `cdp profile list` gives the names")


def replace_profile(ledger: Ledger, name: str, profile: Profile) -> KeptProfile:
    if profile.left_out or any(profile.accounts.values()):
        raise Invalid("a kept profile has no leave_out or [accounts]; give those with --mapping at each import")
    _keep(ledger, name, profile_named(ledger, name)["header"], Profile.of(profile.entries))
    return profile_named(ledger, name)


def _serves_every_plan(key: tuple[str, str], answer: str) -> bool:
    """Return whether an answer gives a column's role, or the meaning of an element's name."""
    section, name = key
    is_meaning = section == "elements" and answer != LEAVE_OUT and name not in _CONTRACT_CATEGORIES
    return is_meaning or section in _ABOUT_COLUMNS


class Answers:
    """The user's profile, over those kept for this header: the plan's, then the one that serves every plan.

    It notes which entries were of use. An import for several plans takes only the answers that they all have.
    """

    def __init__(self, ledger: Ledger, header: Sequence[str], given: Profile, prefix: str = "") -> None:
        self.ledger, self.header, self.given = ledger, list(filter(None, header)), given
        digest = sha256(json.dumps([squash(name) or name for name in self.header]).encode()).hexdigest()
        self.shared_name = prefix + digest[:12]
        self._plan_names = [f"{self.shared_name}@{plan}" for plan in given.plans]
        self._shared = self._stored(self.shared_name)
        first, *others = [self._stored(name) for name in self._plan_names] or [{}]
        self._own = {key: told for key, told in first.items() if all(other.get(key) == told for other in others)}
        self.profile = given.over(Profile.of(self._shared | self._own))
        self.name = self._plan_names[0] if self._own else self.shared_name
        self.matched: set[tuple[str, str]] = set()
        self._answers = {key for key in given.entries if key[0] in _ABOUT_COLUMNS}

    @property
    def applies(self) -> bool:
        return bool(self.profile.entries or self.profile.left_out)

    def _stored(self, name: str) -> Entries:
        # Answers add up over many imports, so a kept profile may be larger than any that can be given.
        return next((read_profile(kept["text"], None).entries for kept in _kept(self.ledger, name)), {})

    def told(self, section: Section, *names: str, in_doubt: bool = True) -> str | None:
        """Return the profile's answer for the first name that it has. `in_doubt`: the vocabulary could not say."""
        for key in (entry(section, name) for name in names if name and self.profile.entries):
            if key in self.profile.entries:
                self.matched.add(key)
                if in_doubt:
                    self._answers.add(key)
                return self.profile.entries[key][1]
        return None

    def leaves_out(self, cell: str) -> bool:
        if found := squash(cell) in self.given.left_out:
            self.matched.add(("leave_out", squash(cell)))
        return found

    def _new_answers(self) -> Entries:
        return {key: told for key, told in self.given.entries.items() if key in self._answers}

    @property
    def lasting(self) -> Profile:
        """The kept answers, with what has answered a doubt since."""
        return Profile.of(self._shared | self._own | self._new_answers())

    def keep(self) -> None:
        """Store what answered a doubt. An entry that overrides the vocabulary may be meant for this import alone."""
        new = self._new_answers()
        shared = {key: told for key, told in new.items() if _serves_every_plan(key, told[1]) or not self._plan_names}
        own = {key: told for key, told in new.items() if key not in shared or key in self._own}
        for name, entries in [(self.shared_name, shared), *((name, own) for name in self._plan_names)]:
            if entries:
                _keep(self.ledger, name, self.header, Profile.of(self._stored(name) | entries))

    def without_plan(self) -> Iterator[str]:
        """Warn of each answer used that belongs to a plan, and was kept with none."""
        for key, (name, answer) in self._shared.items():
            is_used = key in self.matched and key not in self._own and key not in self.given.entries
            if is_used and not _serves_every_plan(key, answer):
                yield Message(
                    "answer-without-plan",
                    "an answer kept with no plan was applied: [{section}] {name!r} = {answer!r}",
                    "; if it is not this plan's, remove it with {command}",
                    section=key[0],
                    name=name,
                    answer=answer,
                    command=Command(f"profile replace {self.shared_name}"),
                )


def unmatched(given: Profile, answers: Sequence[Answers]) -> Iterator[str]:
    """Warn of each entry of the user's mapping file that nothing used."""
    matched = {key for table in answers for key in table.matched}
    names = [f"leave_out has {shown(name)}" for name in given.leave_out if ("leave_out", squash(name)) not in matched]
    names += [
        f"[{key[0]}] has {shown(name)}"
        for key, (name, _) in given.entries.items()
        if key not in matched and key[0] not in _ABOUT_COLUMNS
    ]
    template = "in the mapping file, {entry}, which matches no row"
    return (Message("answer-unmatched", template, entry=name) for name in names)
