"""Hands messages to the pool's mail server. Each kind of refusal is an error of `replies.py`."""

import re
import smtplib
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

from adapters.errors import RefusedError
from adapters.mail.replies import UNREACHABLE, OutcomeUnknownError, ServerBusyError, Stage, one_line, refusal
from adapters.mail.tokens import ClientCredentials, access_token
from adapters.server_urls import smtp_address

CONNECT_SECONDS = 60
# RFC 5321, section 4.5.3.2. To give up sooner on the last reply is what makes copies.
COMMAND_SECONDS, ACCEPT_SECONDS = 300, 600
_QUIT_SECONDS = 5


class MailServer:
    """Connects when it must, and again after any trouble."""

    def __init__(self, url: str, client: ClientCredentials | None = None) -> None:
        self._address, self._client = smtp_address(url), client
        self._smtp: smtplib.SMTP | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._smtp:
            with suppress(OSError):
                _allow(self._smtp, _QUIT_SECONDS).quit()
        self._drop()

    def send(self, message: bytes, sender: str, recipient: str, before_the_end: Callable[[], None]) -> None:
        """Until `before_the_end` has returned, the server surely has not taken the message."""
        try:
            smtp = self._send_all_but_the_end(message, sender, recipient)
            before_the_end()
            self._end(smtp)
        except BaseException:
            self._drop()
            raise

    def _send_all_but_the_end(self, message: bytes, sender: str, recipient: str) -> smtplib.SMTP:
        try:
            smtp = _allow(self._smtp or self._connect(), COMMAND_SECONDS)
            size = [f"SIZE={len(message)}"] if smtp.has_extn("size") else []
            _expect(Stage.SENDER, 2, smtp.mail(sender, size))
            _expect(Stage.RECIPIENT, 2, smtp.rcpt(recipient))
            _expect(Stage.CONTENT, 3, smtp.docmd("DATA"))
            smtp.send(re.sub(rb"(?m)^\.", b"..", message).removesuffix(b"\r\n") + b"\r\n")
        except ssl.SSLCertVerificationError as error:
            raise RefusedError(f"The mail server's certificate is not trusted: {error.verify_message}.") from None
        except smtplib.SMTPResponseException as error:
            raise refusal(Stage.SESSION, error.smtp_code, error.smtp_error) from None
        except OSError as error:
            raise ServerBusyError(f"{UNREACHABLE}: {one_line(str(error))}") from None
        return smtp

    def _end(self, smtp: smtplib.SMTP) -> None:
        try:
            _allow(smtp, ACCEPT_SECONDS).send(b".\r\n")
            code, text = smtp.getreply()
        except OSError as error:
            raise OutcomeUnknownError(one_line(f"The message went, and no answer came: {error}")) from None
        if code // 100 not in (2, 4, 5):
            raise OutcomeUnknownError("The message went, and the answer could not be read.")
        _expect(Stage.CONTENT, 2, (code, text))

    def _connect(self) -> smtplib.SMTP:
        host, port, is_tls, user, _, ca_file = self._address
        context = ssl.create_default_context(cafile=ca_file)
        if not (is_tls or user or ca_file):  # Plain text would be allowed, so any encryption is better.
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        if is_tls:
            smtp: smtplib.SMTP = smtplib.SMTP_SSL(host, port, timeout=CONNECT_SECONDS, context=context)
        else:
            smtp = smtplib.SMTP(host, port, timeout=CONNECT_SECONDS)
        self._smtp = smtp
        smtp.ehlo_or_helo_if_needed()
        if not is_tls and smtp.has_extn("starttls"):
            smtp.starttls(context=context)
            smtp.ehlo_or_helo_if_needed()
        elif not is_tls and (user or ca_file):
            raise RefusedError("The mail server does not offer TLS, so neither a password nor any mail was sent.")
        if user:
            self._sign_in(smtp)
        return smtp

    def _sign_in(self, smtp: smtplib.SMTP) -> None:
        """By one mechanism, since a second would repeat the attempt and hide the answer to the first."""
        offered = smtp.esmtp_features.get("auth", "").upper().split()
        smtp.user, smtp.password = self._address.user, self._address.password
        by_password: dict[str, Any] = {
            "PLAIN": smtp.auth_plain,
            "LOGIN": smtp.auth_login,
            "CRAM-MD5": smtp.auth_cram_md5,
        }
        mechanism = next((each for each in (["XOAUTH2"] if self._client else by_password) if each in offered), None)
        if mechanism is None:
            wanted = "XOAUTH2" if self._client else "sign-in by password"
            raise RefusedError(f"The mail server does not offer {wanted}. It offers: {' '.join(offered) or 'none'}.")
        if self._client is None:
            smtp.auth(mechanism, by_password[mechanism])
            return
        response = f"user={smtp.user}\1auth=Bearer {access_token(self._client)}\1\1"
        try:
            # A server that refuses the token first sends a challenge, and waits for an empty line.
            smtp.auth(mechanism, lambda challenge=None: "" if challenge is not None else response)
        except smtplib.SMTPAuthenticationError as error:
            raise refusal(Stage.SESSION, error.smtp_code, error.smtp_error, "the token") from None

    def _drop(self) -> None:
        """With no QUIT, which in the middle of a message would be taken for part of it."""
        if smtp := self._smtp:
            self._smtp = None
            smtp.close()


def _allow(smtp: smtplib.SMTP, seconds: float) -> smtplib.SMTP:
    if smtp.sock:
        smtp.sock.settimeout(seconds)
    return smtp


def _expect(stage: Stage, first_digit: int, reply: tuple[int, bytes]) -> None:
    if reply[0] // 100 != first_digit:
        raise refusal(stage, *reply)
