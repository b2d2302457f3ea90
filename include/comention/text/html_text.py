"""The text of a piece of HTML."""

from resiliparse.extract.html2text import extract_plain_text


def html_to_text(fragment: str) -> str:
    lines = extract_plain_text(fragment, list_bullets=False, alt_texts=False).splitlines()
    return "\n\n".join(filter(None, map(str.strip, lines)))
