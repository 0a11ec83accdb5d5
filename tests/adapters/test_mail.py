import json
import ssl
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qsl

import pytest

from adapters.errors import RefusedError
from adapters.exports.letters import Letter, message
from adapters.mail import replies
from adapters.mail.addresses import named, read_addresses, read_sender
from adapters.mail.replies import Stage
from adapters.mail.server import MailServer
from adapters.mail.tokens import ClientCredentials
from adapters.server_urls import smtp_address
from adapters.settings import load_settings
from tests.support.mail import mail_server
from tests.support.servers import certificate

LONG_NAME = "Massachusetts Mutual Employers Liability and Casualty Insurance Company of New England, Inc., Payables"


def send(url, name="A", subject="S", client=None):
    sender, to = read_sender("Pool <pool@example.com>"), named(name, "a@example.com")
    with MailServer(url, client) as server:
        mail = message(Letter(subject, ["é", ".", ".dot"]), sender, to, "<1@example.com>", datetime.now(UTC), [])
        server.send(mail, sender.addr_spec, to.addr_spec, lambda: None)


@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_a_password_goes_only_over_verified_tls(tmp_path, scheme):
    files = certificate(tmp_path, "mail")
    with mail_server(files, from_the_start=scheme == "smtps") as mailbox:
        for host, option in (("127.0.0.1", ""), ("localhost", f"?ssl_ca_certs={files[0]}")):
            with pytest.raises(RefusedError, match="certificate is not trusted"):
                send(f"{scheme}://u:p%40ss@{host}:{mailbox.port}{option}")
        assert mailbox.logins == []
        send(f"{scheme}://u:p%40ss@127.0.0.1:{mailbox.port}?ssl_ca_certs={files[0]}")
    assert (mailbox.logins, mailbox.to()) == (["p@ss"], ["a@example.com"])


def test_a_server_without_tls_gets_no_password():
    with mail_server() as mailbox, pytest.raises(RefusedError, match="does not offer TLS"):
        send(f"smtp://u:secret@127.0.0.1:{mailbox.port}")
    assert (mailbox.logins, mailbox.received) == ([], [])


@pytest.mark.parametrize(
    "name",
    [
        'Smith, "Jones" <x@y.example>',
        "A\r\nBcc: x@y.example",
        "=?utf-8?q?A=0D=0ABcc:_x@y.example?=",
        "Łódź, " * 30,
        LONG_NAME,
    ],
)
def test_a_name_stays_text_in_the_headers(name):
    with mail_server() as mailbox:
        send(mailbox.url, name, name)
    ((to, mail),) = mailbox.received
    assert (to, [each.addr_spec for each in mail["To"].addresses], mail["Bcc"]) == (
        "a@example.com",
        ["a@example.com"],
        None,
    )
    assert mail["Subject"].replace(" ", "") == "".join(name.split())


@pytest.mark.parametrize(
    ("text", "addresses"),
    [
        ("a@example.com; B@Example.COM, a@example.com", ["a@example.com", "B@example.com"]),
        ('"Payables, Boston" <ap@example.com>, Tax <o\'t@example.com>', ["ap@example.com", "o't@example.com"]),
        ("a@example.com, Smith, Jo <jo@example.com>", ["a@example.com", "jo@example.com"]),
        ("mailto:a@bücher.example", ["a@xn--bcher-kva.example"]),
    ],
)
def test_addresses_as_people_write_them(text, addresses):
    assert read_addresses(text) == addresses


@pytest.mark.parametrize("text", ["a@example", "a example.com", "a@example,com", "a..b@example.com", "é@example.com"])
def test_a_mistyped_address_is_refused(text):
    with pytest.raises(ValueError, match="is not an email address"):
        read_addresses(text)


@pytest.mark.parametrize("url", ["http://h", "smtp://:p@h", "smtp://h?tls=no", "smtp://"])
def test_a_wrong_url_is_refused(url):
    with pytest.raises(ValueError, match=r"must|needs"):
        smtp_address(url)


def test_a_long_name_and_a_line_of_one_dot_arrive_whole():
    with mail_server() as mailbox:
        send(mailbox.url, LONG_NAME)
    assert mailbox.received[0][1]["To"].addresses[0].display_name == LONG_NAME
    assert mailbox.texts()[0].split() == ["é", ".", ".dot"]


@pytest.mark.parametrize(
    ("stage", "reply", "kind"),
    [
        (Stage.RECIPIENT, "451 4.7.1 Greylisted", replies.MessageDeferredError),
        (Stage.CONTENT, "451 4.7.500 Server busy", replies.MessageDeferredError),
        (Stage.CONTENT, "454 Throttling failure", replies.ServerBusyError),
        (Stage.SENDER, "451 Try later", replies.ServerBusyError),
        (Stage.RECIPIENT, "550 5.1.1 User unknown in relay recipient table", replies.MessageRefusedError),
        (Stage.RECIPIENT, "550 <sender@example.com> is not here", replies.MessageRefusedError),
        (Stage.RECIPIENT, "554 5.7.1 <a@example.com>: Relay access denied", replies.SenderRefusedError),
        (Stage.RECIPIENT, "550 5.1.0 Sender address rejected", replies.SenderRefusedError),
        (Stage.CONTENT, "554 5.2.252 SendAsDenied", replies.SenderRefusedError),
        (Stage.CONTENT, "554 Message rejected: Email address is not verified", replies.SenderRefusedError),
        (Stage.CONTENT, "550 5.1.1 No such user", replies.MessageRefusedError),
        (Stage.CONTENT, "552 Too much", replies.MessageRefusedError),
    ],
)
def test_whose_fault_a_refusal_is(stage, reply, kind):
    assert type(replies.refusal(stage, int(reply[:3]), reply[4:])) is kind


@pytest.mark.parametrize(
    ("reply", "kind", "said"),
    [
        ("454 4.7.0 Try later", replies.ServerBusyError, "said 454 4.7.0 Try later"),
        ("550 5.7.30 Basic sign-in is off", RefusedError, "refused to take mail: 550 5.7.30 Basic sign-in is off"),
        ("535 5.7.8 No", RefusedError, "refused the user or the password: 535 5.7.8 No"),
    ],
)
def test_a_refused_sign_in_is_told_in_the_servers_words(tmp_path, reply, kind, said):
    files = certificate(tmp_path, "mail")
    with mail_server(files) as mailbox:
        mailbox.replies["AUTH"] = reply
        with pytest.raises(kind, match=said):
            send(f"smtp://u:p@127.0.0.1:{mailbox.port}?ssl_ca_certs={files[0]}")
    assert mailbox.logins == ["p"]


@contextmanager
def token_server(files, status, answer):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            asked.append(dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode())))
            body = json.dumps(answer).encode()
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(*files)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield ClientCredentials(f"https://127.0.0.1:{server.server_port}/token", "app", "mail", "hush"), asked
        server.shutdown()


@pytest.fixture
def send_with_a_token(tmp_path, monkeypatch):
    files = certificate(tmp_path, "mail")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(files[0]))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def attempt(status, answer):
        with mail_server(files) as mailbox, token_server(files, status, answer) as (client, asked):
            mailbox.token = "right"
            send(f"smtp://pool%40example.com@127.0.0.1:{mailbox.port}?ssl_ca_certs={files[0]}", client=client)
        return mailbox, asked

    return attempt


def test_it_signs_in_with_a_token_from_its_client_credentials(send_with_a_token):
    mailbox, asked = send_with_a_token(200, {"access_token": "right", "token_type": "Bearer", "expires_in": 3599})
    assert asked == [{"grant_type": "client_credentials", "client_id": "app", "client_secret": "hush", "scope": "mail"}]
    assert (mailbox.logins, mailbox.to()) == (["user=pool@example.com\1auth=Bearer right\1\1"], ["a@example.com"])


@pytest.mark.parametrize(
    ("status", "answer", "kind", "said"),
    [
        (200, {"access_token": "wrong"}, RefusedError, "refused the token: 535 5.7.3"),
        (401, {"error": "invalid_client", "error_description": "hush expired"}, RefusedError, "the secret expired"),
        (200, "a page", RefusedError, "gave no token"),
        (503, {}, replies.ServerBusyError, "answered 503"),
    ],
)
def test_trouble_with_the_token_is_told(send_with_a_token, status, answer, kind, said):
    with pytest.raises(kind, match=said):
        send_with_a_token(status, answer)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"SMTP_URL": "smtp://u@h"}, "needs a password, or smtp_token_url"),
        ({"SMTP_TOKEN_URL": "https://h"}, "all needed, or none"),
        ({"SMTP_TOKEN_URL": "http://h"}, "QUARTERDAY_SMTP_TOKEN_URL"),
    ],
)
def test_half_a_way_to_sign_in_is_refused(tmp_path, given, said):
    with pytest.raises(RefusedError, match=said):
        load_settings({f"QUARTERDAY_{name}": text for name, text in (given | {"HOME": str(tmp_path)}).items()})
