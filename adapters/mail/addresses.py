"""Email addresses as people write them."""

import re
from email.headerregistry import Address

_LOCAL = r"[\w!#$%&'*+/=?^`{|}~-]+"
_ADDRESS = re.compile(rf"({_LOCAL}(?:\.{_LOCAL})*)@([a-z0-9](?:[a-z0-9-]*[a-z0-9])?(?:\.[a-z0-9-]+)+)", re.ASCII)
_NAMED = re.compile(r'(?:^|(?<=[,;>]))\s*(?:"[^"]*"\s*|[^<>@;"]*)<([^<>]*)>')
_MOST = 10


def read_addresses(text: str) -> list[str]:
    """Apart by commas, semicolons or spaces. A name before <an address> is dropped."""
    bare = _NAMED.sub(r" \1 ", text)
    found = [_checked(part) for part in re.split(r"[,;\s]+", bare) if part]
    if len(found) > _MOST:
        raise ValueError(f"has more than {_MOST} addresses")
    lower = [address.lower() for address in found]
    return [address for at, address in enumerate(found) if lower.index(lower[at]) == at]


def read_address(text: str) -> str:
    found = read_addresses(text)
    if len(found) != 1:
        raise ValueError("needs one email address, such as billing@example.com")
    return found[0]


def read_sender(text: str) -> Address:
    """One address, with or without a name."""
    return named(text.rpartition("<")[0].strip().strip('"'), read_address(text))


def named(name: str, address: str) -> Address:
    return Address(header_text(name), *address.split("@"))


def header_text(text: str) -> str:
    """On one line, and with nothing that a mail program would take for an encoded word."""
    return " ".join(text.split()).replace("=?", "= ?")


def _checked(text: str) -> str:
    local, _, domain = text.removeprefix("mailto:").rpartition("@")
    try:
        address = f"{local}@{domain.lower().encode('idna').decode()}"
    except UnicodeError:
        address = ""
    if len(address) > 254 or "=?" in address or not _ADDRESS.fullmatch(address):
        raise ValueError("is not an email address, or a list of them. Write it like name@example.com")
    return address
