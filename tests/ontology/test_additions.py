import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from comention.errors import InputError, SettingsError
from comention.ontology import load_ontology, loading
from comention.ontology.annotator import Annotator
from comention.ontology.files import read_part
from tests.support.manual import example

ADDITIONS = """
[entities.country]
GR = { names = ["Hellas"] }
NL = { without_names = ["Holland"] }
TV = { remove = true }

[entities.company]
acme = { name = "Acme Bank", names = ["Athens"], parent = "GR" }

[rules.turkey_is_no_bird]

[sentiment]
positive = ["austerity"]
"""
OTC = "Symbol,Security Name,Tier,Country\nZNTF,Zénith Mining Corp.,Pink,Canada\n"
MASTER_DICTIONARY = (
    "Word,Seq_num,Negative,Positive\nABERRANT,1,2009,0\nADULATED,2,0,2009\nCLOSED,3,-2020,0\n"
    "DECLINED,4,2009,0\n"
)


def test_a_user_adds_overrides_and_removes(with_files):
    ontology = with_files(mine_toml=ADDITIONS, otc_csv=OTC, lm_csv=MASTER_DICTIONARY)
    assert ontology.version != load_ontology().version
    assert ontology.country_code("HELLAS") == "GR"
    assert "TV" not in ontology.entities["un"].relations["members"]
    annotator = Annotator(ontology)
    found = annotator.annotate("", "Hellas, Holland, Tuvalu, Athens, roast Turkey")
    assert [mention.entity for mention in found.mentions] == ["GR", "acme", "TR"]
    found = annotator.annotate("", "Zenith Mining (OTC: ZNTF)")
    assert [mention.entity for mention in found.mentions] == ["zenith_mining_co", "zntf_stock"]
    found = annotator.annotate("", "Aberrant, adulated, closed austerity. Debt declined.")
    assert [word.value for word in found.sentiment_words] == [-1, 1, 1, 1]


def test_a_listed_company_takes_neither_a_country_nor_a_word(with_files):
    ontology = with_files(otc_csv="symbol,name\nSA,South Africa Holdings\nGLB,Global Corp")
    found = Annotator(ontology).annotate("", "Global fears hit South Africa and Global Corp.")
    assert [mention.entity for mention in found.mentions] == ["ZA", "global_co"]


@pytest.mark.thorough
def test_a_class_in_any_case_and_a_value_without_its_list(with_files):
    ontology = with_files(
        a_csv="Name;Class\nAcme;Central Bank", b_toml='[rules.r]\nof = "acme"\ncase = "upper"'
    )
    found = Annotator(ontology).annotate("", "Acme or ACME")
    assert [mention[1:] for mention in found.mentions] == [(8, 12, "acme", "central_bank")]


def test_the_manuals_example_works(with_files):
    ontology = with_files(mine_toml=example("Add entities and aliases"), empty_csv="")
    found = Annotator(ontology).annotate("", "Acme has loans. Acme eats Chile con carne.")
    assert [mention.entity for mention in found.mentions] == ["acme", "loan"]


def test_the_version_follows_the_content(with_files):
    first = with_files(a_toml='ignore = ["x"]\n')
    assert with_files(a_toml='ignore = ["x"]\n') is first
    assert with_files(a_toml='ignore = ["x"]\r\n').version == first.version
    assert with_files(a_toml='ignore = ["y"]\n').version != first.version


@pytest.mark.parametrize(
    "saved",
    [
        OTC.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
        OTC.replace(" ", "\u00a0").encode(),
        OTC.replace(",", "\t").encode("utf-16"),
        f"Stock screener\n\n{OTC},,,\n\n".encode("utf-8-sig"),
        f"{OTC}File Creation Time: 0605201218:03,,,\n".encode(),
        OTC.replace(",", ", ").replace("Symbol", "TICKER").encode(),
    ],
)
def test_a_table_reads_however_it_was_saved(saved):
    assert read_part("otc.csv", saved) == read_part("otc.csv", OTC.encode())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a_toml", "[entities.city\n", r"a\.toml: .*line 1"),
        ("a_toml", "[entities.city.x]\nnmes = []", r"a\.toml: entities\.city\.x\.nmes: unknown"),
        ("a_toml", "[entities.city.x]\nname = 5", r"a\.toml: entities\.city\.x\.name: .*string"),
        ("a_toml", '[entities.town]\nx = ["X"]', r"a\.toml: .*no class 'town'"),
        ("a_toml", '[entities.city]\nx = { name = "X", parent = "ZZ" }', r"x\.parent: .*'ZZ'"),
        ("a_toml", '[entities.city]\nGR = ["X"]', "GR: this id belongs to the country Greece"),
        ("a_toml", '[entities.country.GR]\nwithout_names = ["X"]', "GR.without_names: .*'X'"),
        ("a_toml", '[entities.city.x]\nname = "X"\nparent = "Greece"', "the id of Greece is GR"),
        ("a_toml", '[entities]\nx = { name = "X" }', r"entities\.x\.name: .*\[entities\.<its"),
        ("a_toml", '[classes]\ncountry = "term"', r"a\.toml: classes\.country: .*'geography'$"),
        ("a_toml", '[classes]\na = "b"\nb = "a"', "classes.a: it is its own ancestor"),
        ("a_toml", '[rules.r]\nof = "GR"\nin_sentence = "@no"', r"rules\.r\.in_sentence: .*'no'"),
        ("a_toml", '[rules.r]\nof = "GR"\npos = ["NUON"]', r"rules\.r\.pos"),
        ("a_toml", '[rules.r]\nnames = "Grease"', r"rules\.r\.names: .*'Grease'"),
        ("a_toml", '[rules.r]\ncase = ["upper"]', "rules.r: it needs `of` or `names`"),
        ("a_toml", 'sovereigns = ["UK"]', "sovereigns: 'UK' is not"),
        ("a_toml", '[sentiment]\npositive = ["-"]', "'-' has no word"),
        ("a_csv", "id,class,name\nx,city,X\nx,city,Y", r"a\.csv: line 3: x is on line 2 too"),
        ("a_csv", "id,names\nZZ,Zed", r"a\.csv: ZZ: no entity has this id"),
        ("a_csv", "symbol,name\nX,", r"a\.csv: line 2: a stock needs"),
        ("a_csv", "what,ever\n", r"a\.csv: no header row"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_entry(with_files, name, content, message):
    with pytest.raises(SettingsError, match=message):
        with_files(**{name: content}).entities  # noqa: B018


@pytest.mark.thorough
def test_a_mistake_is_not_blamed_on_the_file_being_imported(comention, home, tmp_path):
    home.create()
    (home.ontology / "mine.toml").write_text("[[")
    (file := tmp_path / "mentions.csv").write_text(
        "document,date,entity,mentions\n1,2012-06-05,ES,2"
    )
    message = comention("import", "mentions", file, fails=True).stderr
    assert message.startswith("Error: The ontology has mistakes")
    (home.inbox / "quotes.csv").write_text("date,country,spread_bp\n2012-06-05,Spain,500\n")
    assert "mine.toml" in comention("prices", "inbox", fails=True).stderr
    assert (home.inbox / "quotes.csv").exists()


def test_the_version_follows_the_word_list_and_the_libraries_that_a_rule_uses(
    monkeypatch, tmp_path
):
    def versions():
        rules = (b'[rules.r]\nof = "GR"\nnot_pos = "VERB"', b'[rules.r]\nof = "GR"')
        return [loading.Ontology((), (("a.toml", rule),)).version for rule in rules]

    with_grammar, without = versions()
    monkeypatch.setattr(loading, "version", lambda library: "99")
    assert (versions()[0] == with_grammar, versions()[1] == without) == (False, True)
    (tmp_path / "words.txt").write_text("#\nother words")
    monkeypatch.setattr(loading, "ORDINARY_WORDS", tmp_path / "words.txt")
    assert versions()[1] != without


def test_spare_columns_are_passed_over_and_a_misspelt_one_is_named(caplog):
    clean = read_part("a.csv", b"id,class,name\nacme,company,Acme")
    spare = b"id,Remarks,class,name,,Parrent\nacme,checked,company,Acme,x,GR\n,to do,,,,"
    assert read_part("a.csv", spare) == clean
    assert caplog.messages == ["a.csv: the column 'parrent' is ignored. Did you mean 'parent'?"]


@pytest.mark.parametrize(
    ("name", "encoding"), [("中国工商银行股份有限公司", "gbk"), ("Société Générale", "cp1252")]
)
def test_a_table_in_a_legacy_code_page_is_read_with_a_warning(caplog, name, encoding):
    part = read_part("a.csv", f"id,class,name\nacme,company,{name}\n".encode(encoding))
    assert part.entities["company"]["acme"].name == name
    assert "a.csv is not UTF-8" in caplog.text


PIECES = [
    *(b"id,class,name,names", b"symbol;name", b"word,negative,positive", b"[language]"),
    *(b"[entities.city]", b"x = [", b"]", b'"', b",", b";", b"|", b"\n", b"\r", b"\0", b"1e999"),
]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=6)), st.sampled_from(["csv", "toml"]))
def test_any_bytes_are_read_or_refused_with_the_files_name(pieces, suffix):
    try:
        read_part(f"a.{suffix}", b"".join(pieces))
    except InputError as error:
        assert str(error).startswith(f"a.{suffix}: ")
