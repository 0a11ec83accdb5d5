"""Hands an alert to a mail server, a chat service or a web hook, through Apprise, which is slow to import."""

from typing import Any

LONGEST_BODY = 2000
_CUT = " [cut short]"


def is_known(url: str) -> bool:
    from apprise import Apprise

    return bool(Apprise().add(url))


def send(url: str, severity: str, title: str, body: str) -> bool:
    """Whether the service took it."""
    from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType

    # With a deadline, Apprise sends on a thread that keeps the process from stopping. Its sockets still time out.
    services = Apprise(url, asset=AppriseAsset(service_timeout=0))
    service: Any = services[0]
    room = min(LONGEST_BODY, service.body_maxlen)
    if service.title_maxlen > 0:
        title = _within(title, service.title_maxlen)
    if service.title_maxlen <= 0 or service.overflow_amalgamate_title:
        title = _within(title, room // 2)
        room -= len(title) + 10  # The title shares the body's room, with a line break or markup after it.
    return bool(services.notify(_within(body, room), title, NotifyType(severity), NotifyFormat.TEXT))


def _within(text: str, most: int) -> str:
    return text if len(text) <= most else text[: max(most - len(_CUT), 0)] + _CUT
