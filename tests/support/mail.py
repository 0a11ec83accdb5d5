"""A real SMTP server on loopback."""

import email
import email.policy
import ssl
from contextlib import contextmanager

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.servers import free_port


class Mailbox:
    def __init__(self):
        self.port = free_port()
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.received, self.logins, self.replies = [], [], {}
        self.on_message = lambda: None

    def to(self):
        return [recipients for recipients, _ in self.received]

    async def handle_RCPT(self, _server, _session, envelope, address, _options):  # noqa: N802
        if address in self.replies:
            return self.replies[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.received.append((" ".join(envelope.rcpt_tos), message))
        self.on_message()
        return "250 OK"

    def authenticate(self, _server, _session, _envelope, _mechanism, login):
        self.logins.append(login.password.decode())
        return AuthResult(success=True)


@contextmanager
def mail_server(certificate=None, from_the_start=False, mailbox=None):
    mailbox, tls = mailbox or Mailbox(), {}
    if certificate:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(*certificate)
        tls = {"ssl_context" if from_the_start else "tls_context": context}
    server = Controller(
        mailbox, "127.0.0.1", mailbox.port, authenticator=mailbox.authenticate, auth_require_tls=False, **tls
    )
    server.start()
    try:
        yield mailbox
    finally:
        server.stop()


def attachments(message):
    return {part.get_filename(): part.get_content() for part in message.iter_attachments()}
