"""The one way in which an action is done, whichever front end asks.

    authorize → begin → seen this key? → still as it was shown? → handler → catch up → commit

A preview is the same, rolled back.
"""

import hashlib
import json
from datetime import timedelta
from typing import Any

from pydantic_core import to_json

from adapters.database.books import Books
from adapters.errors import ForbiddenError, NextStep, StaleError
from adapters.logs import log
from console.actions.definition import Action, Answered, Asked, Call, Download, Preview
from worker.identity.access import Principal
from worker.identity.people import Role
from worker.installation import Installation
from worker.operations.answers import RequestKey, first_answer, keep_answer
from worker.previews.watch import Watch
from worker.settling.catching_up import catch_up_fully, catching_up

KEY_LASTS = timedelta(days=30)


def execute(installation: Installation, action: Action[Asked, Answered], request: Asked, call: Call) -> Answered:
    authorize(action, call.caller)
    if call.is_preview and call.caller.is_member:  # A preview tells of the whole pool.
        raise ForbiddenError("A dry run is not open to members.")
    request.prepare(installation, call)
    if action.only_reads:
        with installation.database.read() as books:
            return action.handler(books, request, call)

    if action.catches_up_first and not call.is_preview:
        # This is committed by itself. If it changes the figures, a caller who is then refused can see the new ones.
        with installation.database.write() as books:
            catch_up_fully(books)

    key = _key_of(action, request, call)
    # A repeat that overlaps the first waits here for the write lock, and then finds the first's answer.
    with installation.database.write() as books:
        if key and (first := first_answer(books, key)) is not None:
            if issubclass(action.result, Download):  # A file that has been cancelled since must not go out again.
                check(books, action, request, call)
            return action.result.model_validate_json(first)

        if action.catches_up_first and not call.is_preview:
            catch_up_fully(books)  # Again, since another writer may have come between.
        check(books, action, request, call)
        if call.expect and call.expect != _expectation(books, action, request, call):
            next_step = NextStep("Check the new figures, and ask again.")
            raise StaleError("The figures have changed since they were shown, so nothing was done.", "", next_step)
        if call.is_preview:
            return _rehearse(books, action, request, call)

        result = _perform(books, action, request, call)
        if key:
            keep_answer(books, key, result.model_dump_json(), KEY_LASTS)
    log.info("action done", action=action.name, actor=call.actor)
    return result


def authorize(action: Action[Any, Any], caller: Principal) -> None:
    if not action.is_open_to(caller):
        require_role(caller, action.role)
    if action.needs_person:
        require_person(caller)


def require_role(caller: Principal, role: Role) -> None:
    if caller.has_role(role):
        return
    if caller.is_member:
        raise ForbiddenError("That is not open to members.")
    raise ForbiddenError(f"Only an {role} can do this.")


def require_person(caller: Principal) -> None:
    """Otherwise one person could do both parts, once in their own name and once with a token."""
    if not caller.is_person:
        next_step = NextStep("Use a token that acts as you.", "token add NAME --role operator --user USER")
        raise ForbiddenError("This takes two people, and this token acts as no user.", next_step=next_step)


def check(books: Books, action: Action[Asked, Any], request: Asked, call: Call) -> None:
    if action.check:
        action.check(books, request, call)


def fingerprint(figures: object) -> str:
    """Short enough to type, and long enough that two sets of figures never share one by chance."""
    return hashlib.sha256(to_json(figures, bytes_mode="base64")).hexdigest()[:20]


def _perform(books: Books, action: Action[Asked, Answered], request: Asked, call: Call) -> Answered:
    with catching_up(books, call.actor):
        result = action.handler(books, request, call)
    return result.caught_up(books)


def _rehearse(books: Books, action: Action[Asked, Answered], request: Asked, call: Call) -> Answered:
    with books.rehearsal() as rehearsed:
        watch = Watch(rehearsed)
        if action.catches_up_first:
            catch_up_fully(rehearsed)
        shown = action.figures(rehearsed, request) if action.figures else None
        result = _perform(rehearsed, action, request, call)
        effect = watch.effect()
    if action.figures is None:
        # The audit entries hold the reason, which a person types only after seeing the preview.
        shown = effect.model_dump(exclude={"audit"}), result.cautions(), result.is_rejected
    return result.without_secrets().model_copy(update={"preview": Preview(expect=fingerprint(shown), effect=effect)})


def _expectation(books: Books, action: Action[Asked, Answered], request: Asked, call: Call) -> str:
    """What a caller who looked now would expect."""
    if action.figures:
        return fingerprint(action.figures(books, request))
    return _rehearse(books, action, request, call).previewed.expect


def _key_of(action: Action[Asked, Any], request: Asked, call: Call) -> RequestKey | None:
    """A preview stores nothing, so it neither uses a key up nor is answered from one."""
    if not call.key or call.is_preview:
        return None
    asked = hashlib.sha256(json.dumps([action.name, request.model_dump()], sort_keys=True).encode()).hexdigest()
    # Only a secret is tied to the token or session. Any other answer must outlive the renewal of those.
    return RequestKey(ascii(call.key), call.actor, call.credential if action.holds_a_secret else "", asked)
