from datetime import UTC, datetime

import pytest

from adapters.errors import RefusedError
from adapters.exports.letters import Letter, message
from adapters.mail.addresses import named, read_addresses, read_sender
from adapters.mail.server import MailServer
from adapters.server_urls import smtp_address
from tests.support.mail import mail_server
from tests.support.servers import certificate


def send(url, name="A", subject="S"):
    sender, to = read_sender("Pool <pool@example.com>"), named(name, "a@example.com")
    with MailServer(url) as server:
        mail = message(Letter(subject, ["é"]), sender, to, "<1@example.com>", datetime.now(UTC), [])
        server.send(mail, sender.addr_spec, to.addr_spec)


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
    ['Smith, "Jones" <x@y.example>', "A\r\nBcc: x@y.example", "=?utf-8?q?A=0D=0ABcc:_x@y.example?=", "Łódź, " * 30],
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


@pytest.mark.parametrize("url", ["http://h", "smtp://u@h", "smtp://h?tls=no", "smtp://"])
def test_a_wrong_url_is_refused(url):
    with pytest.raises(ValueError, match=r"must|needs"):
        smtp_address(url)
