"""Hands messages to the pool's mail server."""

import smtplib
import ssl
from contextlib import suppress
from email.message import EmailMessage
from typing import Self

from adapters.errors import RefusedError
from adapters.server_urls import smtp_address

TIMEOUT_SECONDS = 30


class MessageRefusedError(Exception):
    """The server is there, and did not take this one message."""

    def __init__(self, reply: str, is_final: bool) -> None:
        super().__init__(reply)
        self.is_final = is_final


class MailServer:
    """Connects when it must, and again after any trouble."""

    def __init__(self, url: str) -> None:
        self._address = smtp_address(url)
        self._smtp: smtplib.SMTP | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._disconnect()

    def connect(self) -> smtplib.SMTP:
        """Trouble here is no message's fault. It is an OSError if it may pass, and otherwise a RefusedError."""
        if self._smtp is None:
            try:
                self._smtp = self._open()
            except ssl.SSLCertVerificationError as error:
                raise RefusedError(f"The mail server's certificate is not trusted: {error.verify_message}.") from None
            except smtplib.SMTPAuthenticationError as error:
                raise RefusedError(
                    f"The mail server refused the user or the password, with {error.smtp_code}."
                ) from None
        return self._smtp

    def send(self, message: EmailMessage, sender: str, recipient: str) -> None:
        smtp = self.connect()
        try:
            smtp.send_message(message, sender, [recipient])
        except OSError as error:
            self._disconnect()
            raise _refusal(error) from None

    def _open(self) -> smtplib.SMTP:
        host, port, is_tls, user, password, ca_file = self._address
        context = ssl.create_default_context(cafile=ca_file)
        if not (is_tls or password or ca_file):  # Plain text would be allowed, so any encryption is better.
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        if is_tls:
            smtp: smtplib.SMTP = smtplib.SMTP_SSL(host, port, timeout=TIMEOUT_SECONDS, context=context)
        else:
            smtp = smtplib.SMTP(host, port, timeout=TIMEOUT_SECONDS)
        try:
            smtp.ehlo_or_helo_if_needed()
            if not is_tls and smtp.has_extn("starttls"):
                smtp.starttls(context=context)
            elif not is_tls and (password or ca_file):
                raise RefusedError("The mail server does not offer TLS, so neither a password nor any mail was sent.")
            if password:
                smtp.login(user, password)
        except BaseException:
            smtp.close()
            raise
        return smtp

    def _disconnect(self) -> None:
        if smtp := self._smtp:
            self._smtp = None
            with suppress(OSError):
                smtp.quit()
            smtp.close()


def _refusal(error: OSError) -> Exception:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, text = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, text = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return MessageRefusedError(f"The connection broke: {error}", is_final=False)
    reply = " ".join(f"{code} {text.decode(errors='replace')}".split())[:300]
    reply = "".join(filter(str.isprintable, reply))
    if isinstance(error, smtplib.SMTPSenderRefused) and code != 552:  # That one is about this message's size.
        said = f"The mail server refused the sender: {reply}"
        return RefusedError(said) if code >= 500 else ConnectionError(said)
    return MessageRefusedError(reply, is_final=code >= 500)
