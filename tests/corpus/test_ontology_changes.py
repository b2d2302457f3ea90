"""A change of the ontology redoes what it can affect, and ends as ``annotate --all`` would."""

import csv
import gzip
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import get_args

import pytest
from sqlalchemy import select

from comention.errors import ComentionError, SettingsError
from comention.jobs import transfer
from comention.jobs.corpus import annotate as job
from comention.jobs.corpus import changes, pace
from comention.jobs.corpus.annotate import annotate, backlog, describe_backlog, read_backlog
from comention.jobs.results.compute import compute
from comention.jobs.results.outdated import outdated_results
from comention.jobs.results.schedule import annotation_tasks
from comention.jobs.status import status
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology, loading
from comention.ontology.files import short_name, slug
from comention.ontology.schema import Role
from comention.resources import bundled
from comention.store.corpus.affected import Search
from comention.store.corpus.documents import add_documents
from comention.store.corpus.editions import active_edition
from comention.store.corpus.selection import Selection, fingerprint
from comention.store.db.database import Database
from comention.store.tables import metadata
from comention.text.document import prepare
from comention.text.index_words import index_words
from comention.text.tokens import Tokens, fold
from comention.windows import Window
from tests.support.articles import article, prose

TESTS = Path(__file__).parents[1]
OCTOBER, JANUARY = Window.parse("2012-10"), Window.parse("2012-01")
ACME = '[entities.company]\nacme = { name = "Acme Bank", parent = "GR" }\n'
STRICTER = "[filter]\nleast = 5.0\n"
# Model-written texts in which the indexes and the annotator see different words.
ODD_TEXTS = {
    "en": [
        "Ørsted’s shares fell, and Łódź Savings raised its prices.",
        "The Straße Bank sold a bond of 1.5bn, and 2,000Acme shares.",
        "Acme🦄 and Zenith₽ beat the ﬁnance ministry’s forecast for Ａｃｍｅ.",
        "Société Générale and SOCIETE GENERALE met İş Bankası in Türkiye.",
        "A.B.C. Holdings, AT&T and O'Neill_Trust don't owe the euro-zone 1e5x.",
        "Profits fell in the quarter. ($1 = 6.2 Chinese yuan)",
        "It rained all day.\n\n(Reporting by Ann Lee in Athens and at the European Central Bank)",
        "中国银行 and Сбербанк lent € to Greece, Spain as well as Italy before the default.",
        "Germany resists a bailout towards Greece after the downgrade.",
    ],
    "de": ["Die Landesbanken und Sparkassenverbände der Acme Bank stützen große Darlehensgeber."],
    "ru": ["Сбербанка и Газпромбанком недовольны кредиторы Греции, пишет Acme Bank."],
    "tr": ["Halkbank’ın ve İş Bankası’nın kârı arttı, Acme Bank ise sıkıntıda."],
    "zh": ["招商銀行和Acme Bank向希腊提供G20贷款。", "招商银行的利润增长。"],
}


@pytest.fixture(scope="session")
def sentences():
    """The ontology's own test sentences, which meet most of its rules, with their languages."""

    def tables(name):
        return tomllib.loads((TESTS / "ontology" / name).read_text(encoding="utf-8"))

    english = [*tables("sentences.toml").values(), *tables("kinds.toml").values()]
    found = [("en", text) for table in english for text in table]
    for code, own in tables("languages.toml").items():
        found += [(code, text) for table in own.values() for text in table]
    return found + [(code, text) for code, texts in ODD_TEXTS.items() for text in texts]


@pytest.fixture(scope="session")
def short_ontology_folder(tmp_path_factory):
    """The shipped ontology without most cities and companies, which is far quicker to load."""
    root = shutil.copytree(bundled("ontology"), tmp_path_factory.mktemp("short") / "ontology")
    long = [root / "induced" / f"{name}.csv" for name in ("cities", "listings", "listings_sec")]
    others = (path for path in root.rglob("*.*") if path not in long and path.suffix != ".txt")
    known = set(re.findall(r"\w+", " ".join(path.read_text("utf-8") for path in others)))
    rules = " ".join(path.read_text("utf-8") for path in root.glob("written/*.toml"))

    def is_needed(row):
        if "id" in row:
            return row["id"] in known
        name = slug(short_name(row["name"]))
        names = row["symbol"], row["name"], short_name(row["name"]), *row["names"].split("|")
        return f"{name}_co" in known or any(f'"{one}"' in rules for one in names if one)

    for path in long:
        lines = path.read_text("utf-8").splitlines()[1:]
        rows = zip(lines[1:], csv.DictReader(lines), strict=True)
        kept = [line for line, row in rows if is_needed(row)]
        path.write_text("\n".join([lines[0], *kept]), "utf-8")
    return root


@pytest.fixture
def short_ontology(short_ontology_folder, monkeypatch):
    monkeypatch.setattr(loading, "bundled", lambda _: short_ontology_folder)
    monkeypatch.setattr(job, "_annotators", {})


def reading(ws, *languages):
    analysis = ws.settings.analysis.replaced({"languages": list(languages)})
    return replace(ws, settings=ws.settings.model_copy(update={"analysis": analysis}))


def add(ws, texts, first=0, days=(0,)):
    """Store pairs of a language and a text."""
    prepared = [
        prepare(article(f"a{n}", text, days=days[n % len(days)]), lambda _, code=code: code)
        for n, (code, text) in enumerate(texts, first)
    ]
    with ws.db.write(lock="documents") as connection:
        add_documents(connection, prepared)


def write(ws, text, name="mine.toml"):
    (path := ws.home.ontology / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def annotations(ws):
    """Every table that annotating fills, and the fingerprints. Editions' numbers are left out."""
    tables = (
        *("documents", "mentions", "entity_spans", "paragraphs", "sentiment_words", "unindexed"),
        *("daily_totals", "kept_totals", "entity_totals", "relations", "classes"),
    )
    with ws.db.read() as connection:
        entities = metadata.tables["entities"].c
        codes = dict(connection.execute(select(entities.id, entities.code)).all())
        active = active_edition(connection).id
        found = {
            str(window): fingerprint(connection, Selection(window)) for window in (OCTOBER, JANUARY)
        }
        for name in tables:
            rows = [
                dict(row) for row in connection.execute(metadata.tables[name].select()).mappings()
            ]
            for row in rows:
                row.pop("acquired", None)
                if "entity" in row:
                    row["entity"] = codes.get(row["entity"])
                if "edition" in row:
                    row["edition"] = row["edition"] == active
            found[name] = {tuple(row.items()) for row in rows if row.get("documents") != 0}
    return found


def assert_like_all(ws):
    """See that nothing is left to do, and that annotating everything changes nothing."""
    assert backlog(ws) == 0
    before = annotations(ws)
    annotate(ws, everything=True, workers=1)
    assert annotations(ws) == before


class RandomChanges:
    """Makes files of every kind, about words and entities that the texts have."""

    def __init__(self, ws, texts, seed):
        self.ws, self.texts, self.chance, self.files = ws, texts, random.Random(seed), []
        self.number = 0

    def apply_one(self):
        """Add a file, or take an earlier one away, and leave the ontology without mistakes."""
        chance = self.chance
        if self.files and chance.random() < 0.2:
            path = self.files.pop(chance.randrange(len(self.files)))
            before = path.read_text("utf-8")
            path.unlink()
        else:
            self.number += 1
            language, text = self._new_file()
            folder = "" if language == "en" else f"languages/{language}/"
            path, before = write(self.ws, text, f"{folder}{self.number:03}.toml"), None
        try:
            for code in self.ws.settings.analysis.languages:
                assert load_ontology(self.ws.home.ontology).language(code).content
        except SettingsError:  # such as a rule for an entity that is gone
            if before is None:
                path.unlink()
                return
            path.write_text(before, "utf-8")
        if path.exists():
            self.files.append(path)

    def _new_file(self):
        chance, ontology = self.chance, load_ontology(self.ws.home.ontology)
        odd = [one for one in self.texts if one[1] in ODD_TEXTS.get(one[0], ())]
        language, text = chance.choice(odd if chance.random() < 0.3 else self.texts)
        content = ontology.language(language).content
        tokens = Tokens(text, content.spelling)

        def phrase():
            first = chance.randrange(len(tokens.words))
            stop = min(first + chance.choice([1, 1, 2, 3]), len(tokens.words))
            written = " ".join(text[slice(*tokens.span(first, stop))].split()) or "bank"
            spelt = chance.choice(
                [written, written, written.lower(), " ".join(tokens.keys[first:stop])]
            )
            return json.dumps(" ".join(spelt.split()) or written, ensure_ascii=False)

        named = [
            (one, name) for one in content.entities.values() for name in one.names if name in text
        ]
        entity, name = chance.choice(named or [(next(iter(content.entities.values())), "")])
        quoted = json.dumps(name, ensure_ascii=False)
        entry = f'[entities.{entity.category}]\n"{entity.id}" = '
        category = chance.choice(["company", "country", "central_bank", "rescue_term", "seat"])
        constraint = chance.choice(["followed_by", "preceded_by", "in_sentence", "in_document"])
        constraint = chance.choice(["", "not_"]) + constraint
        item = chance.choice([phrase(), phrase(), '"<name>"', '"@company"', '"<parent>"'])
        selects = chance.choice([f'of = ["{entity.id}"]', f"names = [{quoted}]"])
        option = chance.choice(
            ["everywhere = true", "names_parent = true", "countries_inside = true", ""]
        )
        weight = chance.choice([-3.0, 0.0, 4.0])
        weights = f"[filter.{chance.choice(['weights', 'extra_in_short_texts'])}]\n"
        lists = [*content.lists, *["conjunctions", "before_the_country_in_trouble"] * 5]
        in_any_language = [
            "# A comment.",
            f"ignore = [{phrase()}]",
            f"{entry}{{ names = [{phrase()}] }}",
            f"{entry}{{ without_names = [{quoted}] }}",
            f"[rules.r{self.number}]\n{selects}\n{constraint} = [{item}]\n{option}",
            f'[rules.r{self.number}]\n{selects}\ninflect = "{chance.choice(["noun", "verb"])}"',
            "\n".join(f"[rules.{one}]" for one in chance.sample(sorted(content.rules), 2)),
            "[lists]\n"
            + "\n".join(f"{one} = [{phrase()}]" for one in sorted({*chance.sample(lists, 6)})),
            f"[sentiment]\n{chance.choice(get_args(Role))} = [{phrase()}]\nnegative = [{phrase()}]",
            f"[further_sentiment]\npositive = [{phrase()}]",
            f"[lists]\nl{self.number} = [{phrase()}]\n{weights}l{self.number} = {weight}",
        ]
        in_english = [
            f'[entities.{category}]\ne{self.number} = {{ name = {phrase()}, parent = "ES" }}',
            f'[entities.company]\ne{self.number} = {{ name = "Acme Bank", names = [{phrase()}] }}',
            f"{entry}{{ remove = true }}",
            f'{entry}{{ parent = "{chance.choice(["GR", "US", "ecb"])}" }}',
            f'[classes]\nc{self.number} = "{entity.category}"\n'
            f'[entities.c{self.number}]\n"{entity.id}" = {{}}\n{weights}c{self.number} = {weight}',
            f'{weights}"{chance.choice([entity.id, entity.category])}" = {weight}',
            f'[lists]\n{chance.choice(["", "not_"])}stress_terms = ["@{entity.category}"]',
        ]
        if chance.random() < 0.04:
            unbounded = f"[filter]\nleast = {chance.random() * 4:.2f}"
            return language, unbounded if language == "en" else '[language.endings]\n"-" = "ki"'
        choice = chance.choice(in_any_language + in_english)
        return "en" if choice in in_english else language, choice


def check_random_changes(ws, sentences, twin_file, seed, steps):
    """Change the ontology of a home, beside a twin database that always annotates everything."""
    languages = ws.settings.analysis.languages
    texts = [one for one in sentences if one[0] in languages]
    maker = RandomChanges(ws, texts, seed)
    chance, redone, stored = maker.chance, [], len(texts)
    with closing(Database(twin_file)) as database:
        twin = replace(ws, db=database)
        for each in (ws, twin):
            add(each, texts, days=(0, 1, -270))
            annotate(each, workers=1)
        for step in range(steps):
            for _ in range(chance.choice([1, 2, 4])):
                maker.apply_one()
                if chance.random() < 0.3:  # a run that leaves some of its work to the next one
                    annotate(ws, workers=1, budget=timedelta(0))
            language, text = chance.choice(texts)
            for each in (ws, twin):
                add(each, [(language, f"{text} {step}")], stored + step)
            expected = backlog(ws)
            redone.append(annotate(ws, workers=1).annotated)
            annotate(twin, everything=True, workers=1)
            files = {path.name: path.read_text("utf-8") for path in maker.files}
            assert (redone[-1], backlog(ws)) == (expected, 0), files
            ours, theirs = annotations(ws), annotations(twin)
            for table, rows in theirs.items():
                assert ours[table] == rows, (step, table, files)
            job._annotators.clear()
    # Some steps must have been narrowed down, or the two homes would agree trivially.
    assert sorted(redone)[steps // 4] < stored / 3


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(job, "_BLOCK", 150)


@pytest.mark.thorough
@pytest.mark.usefixtures("short_ontology", "small_blocks")
def test_random_changes_end_as_annotating_everything_does(workspace, sentences, tmp_path):
    check_random_changes(workspace, sentences, tmp_path / "twin.db", seed=1, steps=4)


@pytest.mark.thorough
@pytest.mark.parametrize(("languages", "steps"), [("en", 25), ("en de zh", 8), ("en ru tr", 8)])
@pytest.mark.usefixtures("short_ontology", "small_blocks")
def test_many_random_changes_in_several_languages(
    workspace, either_database, sentences, tmp_path, languages, steps
):
    ws = reading(workspace, *languages.split())
    seed = either_database + languages
    check_random_changes(ws, sentences, tmp_path / "twin.db", seed, steps)


@pytest.fixture
def banks(workspace, short_ontology):
    """Twenty annotated articles of two months. Only the first, of October, names Acme Bank."""
    texts = ["Acme Bank lent to Spain, whose bonds fell.", "The bank said Acme fell in Spain."]
    texts += [f"{prose(n, 30)} Spain and Italy sold bonds as yields rose." for n in range(18)]
    add(workspace, [("en", text) for text in texts], days=(0, -270))
    annotate(workspace, workers=1)
    return workspace


@pytest.mark.thorough
def test_a_comment_redoes_nothing_and_a_bank_only_the_text_that_names_it(banks):
    write(banks, "# To do: our banks.\n")
    assert (backlog(banks), annotation_tasks(banks)) == (0, 1)
    assert (annotate(banks).annotated, annotation_tasks(banks)) == (0, 0)
    for window in (OCTOBER, JANUARY):
        compute(banks, window)
    write(banks, ACME)
    assert (backlog(banks, OCTOBER), backlog(banks, JANUARY)) == (1, 0)
    assert annotate(banks).annotated == 1
    assert [old.record.window for old in outdated_results(banks)] == [OCTOBER]
    assert_like_all(banks)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("text", "change"),
    [
        (  # a name in a note is no stored mention, yet the filter weighs it
            "It rained all day.\n\n(Reporting by Ann Lee at the European Central Bank)",
            "[filter.weights]\necb = -9.0",
        ),
        ("Spain Holdings fell.", '[entities.company]\nsh = ["Spain Holdings"]'),
        ("The Bank of Japan fell.", "[entities.central_bank]\nboj = { remove = true }"),
        ("The Kremlin said no.", '[entities.seat]\nkremlin = { parent = "US" }'),
        ("Sino Zembla talks", '[entities.country]\nZZ = ["Zembla"]'),
        ("They saw Turkey trot.", '[lists]\nafter_the_bird = ["trot"]'),
        ("It cost ₿ 5.", '[entities.currency]\nXBT = ["₿"]\n[rules.currency_needs_its_country]'),
        ("All is well. " * 16_000 + "Acme Bank fell.", ACME),
    ],
    ids=["note", "shadow", "removal", "parent", "context", "list", "symbol", "long"],
)
@pytest.mark.usefixtures("short_ontology")
def test_a_change_finds_a_text_that_it_affects_in_a_roundabout_way(workspace, text, change):
    add(workspace, [("en", text), ("en", prose(1))])
    annotate(workspace, workers=1)
    before = annotations(workspace)
    write(workspace, change)
    assert annotate(workspace, workers=1).annotated == 1
    assert annotations(workspace)["documents"] != before["documents"]
    assert_like_all(workspace)


@pytest.mark.thorough
@pytest.mark.usefixtures("short_ontology")
def test_every_word_that_is_looked_up_finds_its_text(workspace):
    """The indexes and the table of unindexed words, with many characters inside a word."""
    chance, ws = random.Random(1), reading(workspace, *ODD_TEXTS)
    texts = [(code, text) for code, own in ODD_TEXTS.items() for text in own]
    codes = [*range(0x21, 0x250), *range(0x2000, 0x2030), *chance.sample(range(0x250, 0xD800), 150)]
    for start in range(0, len(codes), 30):
        words = (f"a{code}{chr(code)}z{code}" for code in codes[start : start + 30])
        texts.append((chance.choice(["en", "tr", "zh"]), " ".join(words)))
    annotate(ws)
    add(ws, texts)
    annotate(ws, workers=1)
    documents, stored = metadata.tables["documents"].c, metadata.tables["texts"].c
    query = select(documents.id, documents.language, stored.text)
    with ws.db.read() as connection:
        edition = active_edition(connection).id
        for id_, code, text in connection.execute(
            query.where(documents.id == stored.document)
        ).all():
            spelling = load_ontology().language(code).content.spelling
            keys = {fold(word) for word in Tokens(text, spelling).words}
            for word in {word for key in keys for word in index_words(key)}:
                found = Search(connection, edition, code).with_words([[[[word]]]])
                assert id_ in list(found), (word, text)


@pytest.mark.thorough
@pytest.mark.usefixtures("short_ontology")
def test_a_name_in_another_language_is_found_in_all_its_forms(workspace):
    ws = reading(workspace, "en", "ru", "zh")
    annotate(ws)
    others = [("ru", "Греция просит кредит."), ("zh", "希腊债务"), ("en", "Greece fell.")]
    add(ws, [("ru", "Акции Сбербанка упали."), ("zh", "招商銀行的利润"), *others])
    annotate(ws)
    write(ws, '[entities.company]\nsber = ["Sber"]\ncmb = ["CMB"]')
    write(ws, "id,names\nsber,Сбербанк", "languages/ru/mine.csv")
    write(ws, "id,names\ncmb,招商银行", "languages/zh/mine.csv")
    job.follow_languages(ws)  # as an import does before the next run
    assert (backlog(ws), annotate(ws).annotated) == (2, 2)
    write(ws, "# A comment.", "languages/ru/more.toml")
    assert (backlog(ws), annotate(ws).annotated) == (0, 0)
    write(ws, '[language.endings]\n"-" = "ки"', "languages/ru/more.toml")
    assert "grammar applies to all its texts" in read_backlog(ws).why_all
    assert annotate(ws).annotated == 2
    assert_like_all(ws)


def test_a_change_without_a_bound_says_beforehand_how_long_it_will_take(banks):
    write(banks, STRICTER)
    pace.remember_rate(banks, 2000, 60_000)
    said = []
    [advice] = [one for one in status(banks, datetime.now(UTC)).advice if one.topic == "backlog"]
    annotate(banks, announce=said.append, progress=lambda *_: said.append("progress"))
    assert said == [advice.problem, "progress"]
    assert re.search(r": 20\. .*financial filter.* about 10 minutes", advice.problem)


@pytest.mark.thorough
def test_the_commands_say_what_a_change_will_redo(ws, comention):
    add(ws, [("en", f"{prose(n, 30)} Spain") for n in range(3)])
    annotate(ws)
    write(ws, STRICTER)
    told = r"annotated: 3\. .*financial filter.* under a minute, at the [\d,]+ documents a second"
    assert re.search(told, comention("ontology", "check").stdout)
    assert re.search(told, comention("annotate").stderr)


def test_a_long_run_measures_the_rate_for_the_next_forecast(banks, monkeypatch):
    monkeypatch.setattr(pace, "MIN_MEASURED_DOCUMENTS", 20)
    annotate(banks, everything=True)
    assert float(banks.home.recall("documents-a-second")) > 0


def test_counting_the_backlog_reads_few_texts_and_says_so(banks, monkeypatch):
    monkeypatch.setattr(job, "_MAX_TEXTS_TO_COUNT", 1)
    write(banks, ACME)
    assert "annotated: 2. The run may find" in describe_backlog(banks, read_backlog(banks))
    assert annotate(banks).annotated == 1


def test_a_slip_in_a_file_fails_the_run_and_outdates_nothing(banks):
    write(banks, "[entities.company")
    assert backlog(banks) == 20
    with pytest.raises(SettingsError, match=r"mine\.toml"):
        annotate(banks)
    write(banks, ACME)
    assert annotate(banks).annotated == 1


@pytest.mark.thorough
def test_taking_back_a_change_without_a_bound_spares_what_was_not_yet_redone(banks, monkeypatch):
    monkeypatch.setattr(job, "_BLOCK", 4)
    write(banks, STRICTER)
    assert annotate(banks, workers=1, budget=timedelta(0)).annotated == 3
    write(banks, ACME)
    assert annotate(banks, workers=1).annotated == 3
    assert_like_all(banks)


def test_a_change_does_not_cut_short_a_run_over_everything(banks, monkeypatch):
    monkeypatch.setattr(job, "_BLOCK", 4)
    annotate(banks, everything=True, workers=1, budget=timedelta(0))
    write(banks, "# A comment.")
    assert annotate(banks, workers=1).annotated == 17


def test_a_new_annotator_redoes_everything(banks, monkeypatch):
    monkeypatch.setattr(loading, "_ANNOTATOR_REVISION", b"next")
    monkeypatch.setattr(loading, "_ontology", loading.Ontology)
    waiting = read_backlog(banks)
    assert (waiting.documents, "annotates differently" in waiting.why_all) == (20, True)


@pytest.mark.thorough
def test_a_text_that_an_earlier_run_stores_during_the_search_is_not_missed(banks, monkeypatch):
    find = changes.find_change

    def overtaken(*arguments, **options):
        change = find(*arguments, **options)
        monkeypatch.setattr(changes, "find_change", find)
        # The file is taken away and put back, and a run with the earlier version slips in.
        path.unlink()
        add(banks, [("en", "Greece sold Acme Bank.")], 50)
        with monkeypatch.context() as patch:
            patch.setattr(job, "follow_change", lambda *_: None)  # it is past that step
            assert annotate(banks).annotated == 1
        write(banks, ACME)
        with banks.db.write(lock="documents") as connection:
            job.save_ontology(connection, load_ontology(banks.home.ontology))
        return change

    path = write(banks, ACME)
    monkeypatch.setattr(changes, "find_change", overtaken)
    assert annotate(banks).annotated == 2
    assert_like_all(banks)


@pytest.mark.thorough
def test_runs_share_a_change_while_documents_arrive(banks):
    write(banks, ACME)
    with ThreadPoolExecutor(4) as threads:
        runs = [threads.submit(annotate, banks, workers=1, wait=True) for _ in range(3)]
        threads.submit(add, banks, [("en", "Greece sold Acme Bank.")], 50).result()
    assert sum(run.result().annotated for run in runs) + annotate(banks).annotated == 2
    assert_like_all(banks)


@pytest.mark.thorough
def test_a_run_stops_when_another_has_changed_a_language(banks, monkeypatch):
    monkeypatch.setattr(job, "_BLOCK", 4)

    def change(done, total):
        write(banks, "id,names\nGR,Hellas", "languages/de/mine.csv")
        annotate(both, workers=1, budget=timedelta(0))

    both = reading(banks, "en", "de")
    with pytest.raises(ComentionError, match="ontology changed"):
        annotate(both, everything=True, workers=1, progress=change)


@pytest.mark.thorough
def test_a_run_that_is_killed_before_any_commit_is_finished_by_the_next(workspace):
    add(workspace, [("en", f"{prose(n, 30)} Acme{n % 8} Bank") for n in range(16)])
    annotate(workspace)
    for commit in range(1, 5):
        write(workspace, ACME.replace("Acme", f"Acme{commit}"))
        command = [sys.executable, "-m", "tests.support.pausing", str(commit), "annotate"]
        with subprocess.Popen(command, cwd=TESTS.parent, stderr=subprocess.DEVNULL) as process:
            assert os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1])
            process.kill()
        assert annotate(workspace, wait=True).annotated == (2 if commit == 1 else 4)
        assert_like_all(workspace)


@pytest.mark.usefixtures("short_ontology")
def test_a_copy_of_the_database_keeps_the_record(ws, postgres):
    add(ws, [("en", "Acme Bank fell."), ("en", prose(1))])
    annotate(ws)
    write(ws, ACME)
    with postgres.database() as url:
        transfer.copy(ws, url)
        with closing(Database(url)) as database:
            assert annotate(replace(ws, db=database)).annotated == 1


@pytest.mark.thorough
@pytest.mark.usefixtures("short_ontology")
def test_a_database_of_a_release_is_redone_once_and_then_has_a_record(home):
    home.create()
    kept = TESTS / "compatibility" / "format-0011.db.gz"
    home.database_file.write_bytes(gzip.decompress(kept.read_bytes()))
    with Workspace.open() as ws:
        waiting = read_backlog(ws)
        assert re.search(r"no record of the ontology.* takes", describe_backlog(ws, waiting))
        assert annotate(ws, workers=1).annotated == waiting.documents > 0
        write(ws, "# A comment.")
        assert annotate(ws).annotated == 0
