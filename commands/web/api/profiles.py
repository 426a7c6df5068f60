"""The profiles that the ledger keeps for importing bills."""

from fastapi import APIRouter
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from commands.intake.answers import KeptProfile, profile_named, profiles, replace_profile
from commands.intake.profile import MOST_BYTES, read_profile
from commands.web.access import Clerk, Staff

router = APIRouter(tags=["record"])


class ProfileList(TypedDict):
    profiles: list[KeptProfile]


class ProfileText(BaseModel, extra="forbid"):
    text: str = Field(max_length=MOST_BYTES)


@router.get("/v1/profiles")
def list_profiles(visit: Staff) -> ProfileList:
    return {"profiles": profiles(visit.ledger)}


@router.get("/v1/profiles/{name}")
def show_profile(visit: Staff, name: str) -> KeptProfile:
    return profile_named(visit.ledger, name)


@router.put("/v1/profiles/{name}")
def put_profile(visit: Clerk, name: str, given: ProfileText) -> KeptProfile:
    """`text` is a mapping file's content. An empty one forgets the answers. Recorded months do not change."""
    return replace_profile(visit.ledger, name, read_profile(given.text))
