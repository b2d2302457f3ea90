"""Testing the webhook and the chat addresses."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

from comention.acquire.web.chat import post_markdown
from comention.acquire.web.hooks import HookFailed, post_json
from comention.errors import SettingsError
from comention.jobs.mail.reports import send_waiting_messages
from comention.jobs.workspace import Workspace
from comention.report.chat import chat_message
from comention.report.links import explorer_address
from comention.report.mail.breakouts import empty_alert_json
from comention.settings.mail import MailSettings

_TEXT = "This is a test. comention can post here."


class HookTest(NamedTuple):
    """Whether one address accepted the test message, and a sentence that says so or why not."""

    passed: bool
    text: str


def try_hooks(ws: Workspace, mail: MailSettings | None = None) -> list[HookTest]:
    """Send a test message to the webhook and to each chat address.

    If all accept it, the messages in the outbox are sent too. The heartbeat is not called, since
    its service would take that for a successful hourly run.
    """
    hooks, mail, now = ws.settings.hooks, mail or ws.settings.mail, datetime.now(UTC)
    link = explorer_address(mail.base_url)
    message = chat_message("comention: test", [_TEXT], "Open comention", link and f"{link}/")
    senders = {
        name: partial(post_markdown, address, *message)
        for name, address in hooks.chat_addresses.items()
    }
    if webhook := hooks.breakouts.get_secret_value():
        payload = empty_alert_json(now.date(), _TEXT, synthetic=ws.home.synthetic) | {"test": True}
        senders["hooks.breakouts"] = partial(_try_webhook, webhook, payload)
    if not senders:
        raise SettingsError(
            "There is no address to test. Set chat or breakouts under [hooks] in"
            f" {ws.home.settings_file}."
        )
    results = [_outcome(name, send) for name, send in senders.items()]
    if all(result.passed for result in results):
        send_waiting_messages(ws, now, mail)
    return results


def _try_webhook(address: str, payload: object) -> str:
    post_json(address, payload)
    return "The webhook"


def _outcome(name: str, send: Callable[[], str]) -> HookTest:
    try:
        return HookTest(True, f"{name}: {send()} accepted the test message.")
    except HookFailed as failure:
        return HookTest(False, f"{name}: {failure}")
