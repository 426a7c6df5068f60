"""What a user says about a file, beside its profile."""

from dataclasses import dataclass, field

from commands.intake.profile import Profile


@dataclass(frozen=True)
class Options:
    """`service`, `account`, `month` and `quantity` fill a gap, and never override what the file says."""

    plan: str | None = None
    mapping: Profile = field(default_factory=Profile)
    service: str | None = None
    account: str | None = None
    month: str | None = None
    quantity: int | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    fill_down: bool = False
    price: bool = False
    add_up: bool = False
    replace: bool = False
    partial: bool = False
    strict: bool = False
    expect_total: str | None = None

    def __post_init__(self) -> None:
        # Kept answers belong to a plan, so the profile must know which one it is given for.
        object.__setattr__(self, "mapping", self.mapping.given_for(self.plan))
