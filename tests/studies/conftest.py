"""A small world of invented banks, whose articles have known ties."""

import json
import random
import shutil
from datetime import date, timedelta

import pytest

from comention.home import Home
from comention.jobs.archives.documents import import_documents
from comention.jobs.corpus.annotate import annotate
from comention.jobs.workspace import Workspace

BANKS = {
    "aldwick": ("Aldwick Bank", "ES"),
    "brenmoor": ("Brenmoor Bank", "ES"),
    "corvane": ("Corvane Bank", "IT"),
    "dunlarry": ("Dunlarry Bank", "IE"),
    "eskerton": ("Eskerton Bank", "IE"),
    "fallowby": ("Fallowby Bank", "FR"),
    "gorsedale": ("Gorsedale Bank", "DE"),
    "hallorby": ("Hallorby Bank", "DE"),
}
COUNTRIES = ["Spain", "Italy", "Ireland", "France", "Germany", "Portugal"]
ONTOLOGY = '[classes]\nmutual = "company"\n[entities.mutual]\n' + "".join(
    f'{code} = {{ name = "{name}", names = ["{name.split()[0]}"], parent = "{seat}" }}\n'
    for code, (name, seat) in BANKS.items()
)
SETTINGS = """
[studies.lenders]
entities = ["mutual"]
watch = ["Corvane"]
mail_to = ["desk@example.org"]

[studies.exposure]
entities = ["mutual", "ES", "IT", "IE", "FR", "DE", "PT"]
"""
_WORDS = """profit loans deposits capital shares bonds dividend earnings investors mortgage lending
revenue branches yields inflation budget exports audit merger forecast""".split()  # noqa: SIM905


def _articles():
    chance, names = random.Random(1), [name for name, _ in BANKS.values()]

    def article(day, title, a, b, more=""):
        words = [", ".join(chance.sample(_WORDS, 5)) for _ in range(2)]
        text = (
            f"{a} and {b} discussed {words[0]} on the bond market. {more}"
            f" Investors in {b} and {a} expect {words[1]}, after {chance.randrange(10**6)} trades."
        )
        return {"title": title, "published": f"{day}T09:00:00Z", "text": text, "source": "wire"}

    for day in (date(2024, 4, 1) + timedelta(n) for n in range(91)):
        pairs = [chance.sample(names, 2), chance.sample(COUNTRIES, 2)]
        pairs += [chance.sample(names, 2), [chance.choice(names), chance.choice(COUNTRIES)]]
        if day.day % 2:
            pairs += [["Aldwick Bank", "Corvane Bank"], ["Fallowby Bank", "Portugal"]]
        for a, b in pairs:
            yield article(day, f"{a} weighs {' and '.join(chance.sample(_WORDS, 2))}", a, b)
        for _ in range(3 * (day >= date(2024, 6, 18))):
            title = f"Dunlarry Bank bailout talks turn to {chance.choice(_WORDS)}"
            trouble = "A bailout of Dunlarry Bank could avert its default, its board said."
            yield article(day, title, "Dunlarry Bank", "Gorsedale Bank", trouble)


@pytest.fixture(scope="session")
def _annotated_banks(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("banks"))
    home.create()
    (home.ontology / "lenders.toml").write_text(ONTOLOGY)
    file = tmp_path_factory.mktemp("news") / "banks.jsonl"
    rows = (each | {"url": f"https://wire.example/{n}"} for n, each in enumerate(_articles()))
    file.write_text("\n".join(map(json.dumps, rows)))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("COMENTION_DATABASE_URL", raising=False)
        with Workspace.open(home) as ws:
            import_documents(ws, file)
            annotate(ws)
    return home


@pytest.fixture
def open_with(home, _annotated_banks):
    """Opens a copy of that world, with the usual studies and further settings."""
    shutil.copytree(_annotated_banks.root, home.root)
    opened = []

    def open_(more="", studies=SETTINGS):
        home.settings_file.write_text(studies + more)
        opened.append(Workspace.open(home))
        return opened[-1]

    yield open_
    for ws in opened:
        ws.db.close()
