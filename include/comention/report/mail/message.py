"""Building mail messages. The sender and the recipients are added when a message is sent."""

from collections.abc import Mapping
from email.message import EmailMessage
from email.policy import SMTP

from comention.wording import one_line

MESSAGE = "report.eml"
_POLICY = SMTP.clone(cte_type="7bit")  # not every server accepts 8-bit content


def plain_message(subject: str, body: str) -> EmailMessage:
    """Build a plain-text mail, in which untrusted text cannot inject a header."""
    message = EmailMessage(_POLICY)
    # The parser would decode an encoded word in the subject, and with it any line break inside.
    message["Subject"] = one_line(subject).replace("=?", "= ?")
    message.set_content("\n".join(map(one_line, body.splitlines())), cte="quoted-printable")
    return message


def rich_message(
    subject: str, text: str, html: str, images: Mapping[str, bytes], tables: Mapping[str, bytes]
) -> EmailMessage:
    """Make a mail of text and HTML, with PNG images inline and CSV tables or HTML pages attached.

    The HTML refers to an image as ``cid:<its file name>@comention``.
    """
    message = plain_message(subject, text)
    message.add_alternative(html, subtype="html", cte="quoted-printable")
    _, page = message.iter_parts()
    for name, png in images.items():
        cid = f"<{name}@comention>"
        page.add_related(png, "image", "png", cid=cid, filename=name, disposition="inline")
    for name, file in tables.items():
        subtype = "html" if name.endswith(".html") else "csv"
        message.add_attachment(file, "text", subtype, filename=name, params={"charset": "utf-8"})
    # Boundaries are random by default. Neither encoding used here can produce "=_".
    for number, part in enumerate(message.walk()):
        if part.is_multipart():
            part.set_boundary(f"=_comention_{number}")
    return message
