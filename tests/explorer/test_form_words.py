"""An error in the browser names what the page has, and not what the command line has."""

import ast
import re
from datetime import date
from pathlib import Path

import pytest

import comention
from comention.cli import archives as commands
from comention.explorer.setup import prices
from comention.form_fields import in_the_forms_words
from comention.jobs.archives.uploads import UPLOAD_FIELDS
from comention.jobs.workspace import Workspace
from tests.support.explorer import said, text
from tests.support.mentions import add_news

OF_A_SHELL = re.compile(r"(?<![\w-])--(?!verbose)[a-z]|comention (?:imports?|prices|feeds)\b")
ARTICLE = "https://paper.example/1,{},Spain borrows.\n"


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("page", "do", "values", "words"),
    [
        (
            "archives",
            "upload",
            {"file": ("a.csv", "url,published,text\n" + ARTICLE.format("05/06/2012"))},
            "Give the option “Date order”.",
        ),
        (
            "archives",
            "upload",
            {"file": ("a.csv", "url,published,zzz\n" + ARTICLE.format("2012-06-05"))},
            "text=Inhalt under “Column names”",
        ),
        ("prices", "preview", {"file": ("ES.csv", "x"), "shift_days": "a"}, "“Shifted dates” must"),
        ("windows", "recompute", {"min_days": "0"}, "“Minimum days”: it must be at least 1."),
        ("windows", "recompute", {"min_days": "1.5"}, "“Minimum days”: it must be a whole number"),
        ("windows", "recompute", {"z_threshold": "nan"}, "“Minimum z”: it must be a number"),
        (
            "windows",
            "recompute",
            {"false_discovery_rate": "5"},
            "“False discovery rate”: it must be less than 1.",
        ),
        ("windows", "recompute", {"window": "2012-02-30..2012-10-31"}, "is no day 2012-02-30."),
        ("settings", "recipients", {"alerts_to": "ann"}, "“Alerts”: 'ann' is not one address"),
        ("settings", "recipients", {"to": "a@-ä.org"}, "is not a domain"),
    ],
)
def test_an_error_names_a_field_of_the_page(post, page, do, values, words):
    with Workspace.open() as ws:
        add_news(ws, date(2012, 10, 8), date(2012, 10, 9))
    answer = post(page, do, 400, **{"window": "2012-10"} | values)
    assert words in said(answer)
    labels = [text(label) for label in answer.select("label")]
    for name in re.findall("“(.*?)”", words):
        assert any(label.startswith(name) for label in labels)


def messages_in(*patterns):
    """Every text in these modules, with a stand-in for what is filled in. No docstring."""
    for pattern in patterns:
        for file in Path(comention.__file__).parent.glob(pattern):
            nodes = list(ast.walk(ast.parse(file.read_text())))
            skipped = [node.value for node in nodes if isinstance(node, ast.Expr)]
            for node in nodes:
                if isinstance(node, ast.JoinedStr):
                    skipped += node.values
                    yield "".join(p.value if type(p) is ast.Constant else "1" for p in node.values)
                elif isinstance(node, ast.Constant) and node not in skipped:
                    yield str(node.value)


@pytest.mark.parametrize(
    ("fields", "modules"),
    [
        (UPLOAD_FIELDS, ["files/*.py", "acquire/archives/**/*.py", "jobs/archives/*.py"]),
        (prices._FIELDS, ["files/*.py", "prices/**/*.py", "*/prices/imports.py"]),
        ({}, ["jobs/feeds/subscriptions.py", "jobs/feeds/untrusted.py"]),
    ],
    ids=["archives", "quotes", "feeds"],
)
def test_no_message_that_a_page_can_show_needs_a_shell(fields, modules):
    messages = [each for each in messages_in(*modules) if OF_A_SHELL.search(each)]
    shown = [in_the_forms_words(each, fields) for each in messages]
    assert shown and [each for each in shown if OF_A_SHELL.search(each)] == []


def test_the_form_of_archives_has_every_option_of_the_commands(get):
    options = {
        p.name for command in (commands.documents, commands.mentions) for p in command.params
    }
    offered = {field["name"] for field in get("setup/archives").select("details [name]")}
    assert options - offered == {"files", "verbose"}


def test_a_choice_is_called_as_the_form_calls_it():
    said = "Give --instrument yield-5y for yields, or --instrument cds or --scale 1 for spreads."
    assert in_the_forms_words(said, prices._FIELDS) == (
        "Give “Yields” under “Instrument” for yields, or “CDS spreads” under “Instrument” or 1"
        " under “Scale” for spreads."
    )
