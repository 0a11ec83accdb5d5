"""A real SMTP server on loopback."""

import base64
import email
import email.policy
import re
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
        self.token = None  # The one that XOAUTH2 takes.

    async def answer(self, stage, _address):
        """A refusal, or None. `replies` has them by stage, and those to RCPT by address."""
        return self.replies.get(stage)

    async def after_taking(self, _server, _address):
        """It has the message, and has yet to say so."""

    def to(self):
        return [recipients for recipients, _ in self.received]

    def texts(self):
        return [mail.get_body().get_content() for _, mail in self.received]

    async def handle_MAIL(self, _server, _session, envelope, address, _options):  # noqa: N802
        if refusal := await self.answer("MAIL", address):
            return refusal
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, _server, _session, envelope, address, _options):  # noqa: N802
        if refusal := self.replies.get(address) or await self.answer("RCPT", address):
            return refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, _session, envelope):  # noqa: N802
        to = " ".join(envelope.rcpt_tos)
        if refusal := await self.answer("DATA", to):
            return refusal
        self.received.append((to, email.message_from_bytes(envelope.content, policy=email.policy.default)))
        self.on_message()
        await self.after_taking(server, to)
        return "250 OK"

    def authenticate(self, _server, _session, _envelope, _mechanism, login):
        self.logins.append(login.password.decode())
        return AuthResult(success="AUTH" not in self.replies, handled=False, message=self.replies.get("AUTH"))

    async def auth_XOAUTH2(self, server, arguments):  # noqa: N802
        self.logins.append(base64.b64decode(arguments[1]).decode())
        if self.logins[-1].endswith(f"auth=Bearer {self.token}\1\1"):
            return AuthResult(success=True)
        await server.challenge_auth('{"status":"401"}')
        return AuthResult(success=False, handled=False, message="535 5.7.3 Authentication unsuccessful")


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


def link_in(text):
    return re.search(r"/welcome/\S+", text)[0]
