"""The servers' URLs. They are checked here, since a library's complaint may quote the password."""

import ssl
from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

_INVALID = "is not a valid URL. Percent-encode any @, /, ? or # in the password or an option"


class RedisAddress(NamedTuple):
    url: str  # Without its options.
    tls: dict[str, Any] | None
    options: dict[str, Any]


class SmtpAddress(NamedTuple):
    host: str
    port: int
    is_tls: bool  # From the first byte.
    user: str
    password: str
    ca_file: str | None


def smtp_address(url: str) -> SmtpAddress:
    parts, hosts = _split(url, ("smtp", "smtps"))
    options = dict(parse_qsl(parts.query, keep_blank_values=True))
    if len(hosts) > 1 or not parts.hostname or parts.path.strip("/") or options.keys() - {"ssl_ca_certs"}:
        raise ValueError("must be like smtp://user:password@host:587, and its only option is ssl_ca_certs")
    user, password, is_tls = unquote(parts.username or ""), unquote(parts.password or ""), parts.scheme == "smtps"
    if (password and not user) or not f"{user}{password}".isascii():
        raise ValueError("needs a user with its password, both in ASCII")
    port = parts.port or (465 if is_tls else 587 if user else 25)
    return SmtpAddress(parts.hostname, port, is_tls, user, password, options.get("ssl_ca_certs"))


def database_address(url: str) -> str:
    """As SQLAlchemy takes it, which wants a list of hosts in the query."""
    parts, hosts = _split(url, ("postgresql", "postgres", "postgresql+psycopg", "sqlite"))
    if len(hosts) == 1:
        return url
    listed = {
        "host": ",".join(host.hostname or "" for host in hosts),
        "port": ",".join(str(host.port or 5432) for host in hosts),
    }
    query = urlencode(listed | dict(parse_qsl(parts.query)))
    return f"{parts.scheme}://{''.join(parts.netloc.rpartition('@')[:2])}{parts.path or '/'}?{query}"


def redis_address(url: str) -> RedisAddress:
    parts, hosts = _split(url, ("redis", "rediss"))
    if len(hosts) > 1:
        raise ValueError("names several hosts, and can have only one")
    options = {name: _redis_option(name, text) for name, text in parse_qsl(parts.query, keep_blank_values=True)}
    database = options.pop("db", None) or parts.path.strip("/") or "0"
    if not (database.isascii() and database.isdecimal()):
        raise ValueError("must give its Redis database as a number, such as /0")
    tls = {name: options.pop(name) for name in list(options) if name.startswith("ssl_")}
    verify = tls.get("ssl_cert_reqs") != ssl.CERT_NONE
    defaults = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": verify}
    login, at, host = parts.netloc.rpartition("@")
    login = ":".join(quote(unquote(part), safe="") for part in login.split(":", 1))  # Kombu splits a URL at ";".
    uses_tls = parts.scheme == "rediss" or bool(tls)
    return RedisAddress(f"{parts.scheme}://{login}{at}{host}/{database}", defaults | tls if uses_tls else None, options)


def _split(url: str, schemes: tuple[str, ...]) -> tuple[SplitResult, list[SplitResult]]:
    try:
        parts = urlsplit(url.replace("[", "%5B").replace("]", "%5D") if "]," in url or ",[" in url else url)
        listed = parts.netloc.rpartition("@")[2].replace("%5B", "[").replace("%5D", "]")
        hosts = [urlsplit(f"//{host}") for host in listed.split(",")]
        _ = [host.port for host in hosts]
    except ValueError:
        raise ValueError(_INVALID) from None
    after_host = "" if parts.scheme == "sqlite" else parts.path + parts.query + parts.fragment
    if parts.netloc.count("@") > 1 or "@" in after_host:
        raise ValueError(_INVALID)
    if parts.scheme not in schemes:
        raise ValueError(f"must start with {schemes[0]}://")
    return parts, hosts


def _seconds(text: str) -> float:
    if not 0 < float(text) < 86_400:
        raise ValueError(text)
    return float(text)


def _flag(text: str) -> bool:
    return {"true": True, "1": True, "false": False, "0": False}[text.lower()]


def _certificate_rule(text: str) -> ssl.VerifyMode:
    return ssl.VerifyMode[f"CERT_{text.upper().removeprefix('CERT_')}"]


_REDIS_OPTIONS: dict[str, Callable[[str], Any]] = {
    "ssl_ca_certs": str,
    "ssl_certfile": str,
    "ssl_keyfile": str,
    "ssl_cert_reqs": _certificate_rule,
    "ssl_check_hostname": _flag,
    "socket_timeout": _seconds,
    "socket_connect_timeout": _seconds,
    "health_check_interval": int,
    "client_name": str,
    "db": str,
    # Kombu takes these two for any broker. Redis has no use for them.
    "connect_timeout": str,
    "heartbeat": str,
}


def _redis_option(name: str, text: str) -> Any:
    if name not in _REDIS_OPTIONS:
        shown = f"the option {name}" if name.isidentifier() else "an option"
        raise ValueError(f"has {shown}, which is not one of {', '.join(_REDIS_OPTIONS)}")
    try:
        return _REDIS_OPTIONS[name](text)
    except (KeyError, ValueError):
        raise ValueError(f"gives its option {name} a value that it cannot have") from None
