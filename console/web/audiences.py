"""Who may use a route. Each route says so itself, and the guard enforces it."""

from dataclasses import dataclass
from typing import Any

from fastapi import Depends
from fastapi.routing import APIRoute

from worker.identity.people import Role


@dataclass(frozen=True)
class Audience:
    role: Role | None  # The least that will do. None lets anyone in.
    before_enrolling: bool = False  # Even one who has yet to set up the authenticator that their role needs.
    takes_files: bool = False
    members_too: bool = False  # Beside those who have the role.

    def __call__(self) -> None:
        """It is a dependency only so that it travels with the route."""


STAFF = Audience(Role.VIEWER)


def open_to(
    role: Role | None, *, before_enrolling: bool = False, takes_files: bool = False, members_too: bool = False
) -> list[Any]:
    """For the `dependencies` of a route, or of a router."""
    return [Depends(Audience(role, before_enrolling, takes_files, members_too))]


def audience_of(route: APIRoute) -> Audience:
    """Staff may read a route that says nothing. One that changes anything must say."""
    declared = [each.dependency for each in route.dependencies if isinstance(each.dependency, Audience)]
    if declared:
        return declared[-1]
    if route.methods and not route.methods <= {"GET", "HEAD"}:
        raise TypeError(f"{route.path} does not say whom it is open to")
    return STAFF
