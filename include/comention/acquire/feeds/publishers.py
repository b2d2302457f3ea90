"""Taking the publisher's name and the repeated headline out of what a feed says of an article.

Otherwise "The Times of India" would be a mention of India, and a headline would count twice.
"""

import html
import re

from comention.text.html.blocks import html_to_text

_MARKS = "-–—|·•:"
_SUFFIX = re.compile(r"(.*\S)\s+[-–—|·•]\s+(\S.{0,79})")
# Where a feed does not name the publisher, a capitalised ending with such a word is taken for it.
_PRESS = re.compile(
    r"\b(?:Times|Post|News|Daily|Herald|Journal|Today|Tribune|Gazette|Telegraph|Observer|Chronicle"
    r"|Standard|Express|Star|Mail|Insider|Online|Press|Radio|TV|France 24|Weekly|Magazine|Monitor"
    r"|Courier|Guardian|Independent|Sun|Wire|Zeitung|Diario|Jornal)\b"
    r"|^[\w-]+(?:\.[a-z]{2,4}){1,2}$"
)
_MOST_NAME_WORDS = 6
_NEW_SENTENCE = re.compile(rf"[{_MARKS}.\s]+[A-Z]")
_LIST = re.compile(r"\s*<[ou]l\b", re.IGNORECASE)
_WORDPRESS_FOOTER = re.compile(r"The post .{1,400} (?:appeared first|first appeared) on .{1,120}")


def split_title(title: str, publisher: str = "", summary: str = "") -> tuple[str, str]:
    """Give the headline alone, and the publisher: the one named, or the one that ends the title.

    An ending is a publisher if it sounds like one, or if the ``summary`` has it as an element.

    >>> split_title("Chile holds rates - The Japan Times"), split_title("Staff report - Chile")
    (('Chile holds rates', 'The Japan Times'), ('Staff report - Chile', ''))
    """
    if publisher and (headline := _without_name(title, publisher)) not in ("", title):
        return headline, publisher
    found = _SUFFIX.fullmatch(title[:1000])
    if found and (_is_publisher(found[2]) or _is_credited(found[1], found[2], summary)):
        return found[1], found[2]
    return title, publisher


def own_text(summary: str, headline: str, publisher: str) -> str:
    """Give the text of an entry's HTML, as far as it says more than its headline and publisher."""
    paragraphs = html_to_text(summary).split("\n\n")
    if publisher:
        paragraphs = [_without_name(paragraph, publisher) for paragraph in paragraphs]
    echoes = {_letters(each) for each in (headline, headline + publisher, publisher + headline)}
    if publisher and _LIST.match(summary) and _letters(paragraphs[0]) in echoes:
        return ""  # the other items are other publishers' headlines
    # A line break leaves the headline at the start of the first paragraph.
    rest = paragraphs[0].removeprefix(headline)
    if publisher and rest != paragraphs[0] and _NEW_SENTENCE.match(rest):
        paragraphs[0] = rest.lstrip(f"{_MARKS}. \n")
    return "\n\n".join(
        paragraph
        for paragraph in paragraphs
        if _letters(paragraph) not in {"", _letters(publisher), *echoes}
        and not _WORDPRESS_FOOTER.fullmatch(paragraph)
    )


def _is_publisher(ending: str) -> bool:
    words = ending.split()
    capitalised = all(len(word) <= 3 or not word.islower() or "." in word for word in words)
    return len(words) <= _MOST_NAME_WORDS and capitalised and bool(_PRESS.search(ending))


def _is_credited(headline: str, ending: str, summary: str) -> bool:
    markup = html.unescape(summary[:5000])
    return f">{headline}<" in markup and f">{ending}<" in markup


def _without_name(text: str, name: str) -> str:
    """Drop a name from either end, if a mark or a full stop parts it from the sentence."""
    for written in (f"({name})", name):
        before, after = text.removesuffix(written), text.removeprefix(written)
        if before != text and (written != name or before.rstrip().endswith((*_MARKS, *".…"))):
            text = before.rstrip(f"{_MARKS} ")
        elif after != text and (written != name or after.lstrip().startswith(tuple(_MARKS))):
            text = after.lstrip(f"{_MARKS} ")
    return text


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
