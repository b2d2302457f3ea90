"""Recipients as people write and paste them."""

import pytest

from comention.errors import SettingsError
from comention.jobs.mail.delivery import deliver
from comention.report.mail.message import plain_message
from comention.report.mail.smtp import MailError
from comention.settings.load import load_settings
from comention.settings.mail import MailSettings
from tests.support.mailbox import Mailbox

JOSE = "José Müller <jose@example.org>"


@pytest.mark.parametrize(
    ("pasted", "read"),
    [
        (JOSE, [JOSE]),
        ("=?utf-8?b?Sm9zw6kgTcO8bGxlcg==?= <jose@example.org>", [JOSE]),
        (
            "Doe, Jane (Risk) <jane@example.org>; Roe, R. <r@example.org>;",
            ['"Doe, Jane (Risk)" <jane@example.org>', '"Roe, R." <r@example.org>'],
        ),
        (
            "Doe, Jane <jane@example.org>, b@example.org",
            ['"Doe, Jane" <jane@example.org>', "b@example.org"],
        ),
        ('"Desk; Risk" <a@example.org>', ['"Desk; Risk" <a@example.org>']),
        ("'a@example.org' <a@example.org>", ["\"'a@example.org'\" <a@example.org>"]),
        ('Ann "A" Lee\xa0<mailto:a@example.org>', ['"Ann \\"A\\" Lee" <a@example.org>']),
    ],
)
def test_a_pasted_list_is_read_and_reads_the_same_again(tmp_path, pasted, read):
    assert load_settings(tmp_path / "none", {"COMENTION_MAIL__TO": pasted}).mail.to == read
    assert MailSettings(to=read).to == read


@pytest.mark.parametrize(
    "pasted",
    [
        "Doe, Jane; b@example.org",
        "ba@example.org Ann <a@example.org>",
        "=?utf-8?q?a=0D=0ABcc=3A_b?= <a@example.org>",
    ],
)
def test_no_recipient_is_dropped_and_no_header_is_added(tmp_path, pasted):
    with pytest.raises(SettingsError, match="not one address"):
        load_settings(tmp_path / "none", {"COMENTION_MAIL__TO": pasted})


def test_a_mail_that_reached_some_names_them_on_every_try(workspace):
    with Mailbox() as box:
        box.unknown = {"gone@example.org"}
        mail = box.settings(to=[JOSE, "gone@example.org"], sender="Zoë <desk@example.org>")
        for _ in range(2):
            with pytest.raises(MailError, match=r"accepted the mail for jose@.*refused gone@.*550"):
                deliver(workspace, plain_message("Subject", "Body"), mail.to, "once", mail)
    [message] = box.messages
    assert all(value.isascii() for _, value in message.raw_items())
    assert [message[name].addresses[0].display_name for name in ("From", "To")] == [
        *("Zoë", "José Müller")
    ]
