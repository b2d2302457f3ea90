import re

import pytest

from comention.errors import SettingsError
from comention.redaction import redact
from comention.settings import Settings
from comention.settings.load import load_settings

TEXT = """# Zürich desk
[fetch]
delay_seconds = 2.5

[mail]
username = "Zoë"
security = "tls"
"""


@pytest.fixture
def load(tmp_path):
    def from_content(content="", **environment):
        file = tmp_path / "comention.toml"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_settings(file, environment)

    return from_content


def test_no_file_gives_the_defaults(tmp_path):
    assert load_settings(tmp_path / "comention.toml", {}) == Settings()


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end(load, encoding, line_end):
    settings = load(TEXT.replace("\n", line_end).encode(encoding))
    assert (settings.fetch.delay_seconds, settings.mail.username) == (2.5, "Zoë")


def test_names_and_choices_in_any_case_but_text_as_written(load):
    mail = load('[Mail]\nSECURITY = "StartTLS"\nUserName = "AnN"').mail
    assert (mail.security, mail.username) == ("starttls", "AnN")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[fetch]\ndelay_second = 1", "did you mean fetch.delay_seconds?"),
        ("[fech]\ndelay_seconds = 1", "unknown setting fech (did you mean fetch?)"),
        ("min_days = 1", "did you mean analysis.min_days?"),
        ("[fetch]\nport = 1", "did you mean mail.port?"),
        ('[fetch]\ndelay_seconds = "1,5"', "fetch.delay_seconds: Input should be a valid number"),
        ('[analysis]\nmin_days = "1.000"', "analysis.min_days: Input should be a valid integer"),
        ("[analysis]\nmin_days = true", "analysis.min_days: Input should be a valid integer"),
        ("[analysis]\nz_threshold = nan", "analysis.z_threshold: Input should be a finite number"),
        ("fetch = 3", "fetch: Input should be an object"),
        ("[mail]\nport = 25\nPORT = 26", "'port' is given twice"),
        ("[fetch]\nallow_private = True", "(at line 2, column 17). Write true or false"),
        ("[fetch]\ndelay_seconds = 1,5\n", "decimal point"),
        ("[mail]\nport =\xa025", "no-break space"),
        ("[mail]\nhost = “smtp”", "straight quotation marks"),
        ("[analysis]\ncountries = [ES, IT]\n", "Put text in quotation marks"),
        ('[mail]\nca_file = "C:\\certs"\n', "single quotation marks"),
        ('"\\u001b[2J" = 1', "unknown setting \\x1b[2j"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="nested"),
        pytest.param("#" * 1_000_001, "limit of 1 MB", id="large"),
    ],
)
def test_a_mistake_is_named(load, content, message):
    with pytest.raises(SettingsError, match=r"comention\.toml") as refusal:
        load(content)
    assert message in str(refusal.value)


def test_a_faulty_line_does_not_show_its_password(load):
    with pytest.raises(SettingsError, match="line 2") as refusal:
        load("[mail]\npassword = swordfish")
    assert "swordfish" not in str(refusal.value)


def test_an_unreadable_file_is_named(tmp_path):
    with pytest.raises(SettingsError, match="Is a directory"):
        load_settings(tmp_path, {})


def test_variables_override_single_keys(load):
    settings = load(
        TEXT,
        COMENTION_HOME="/elsewhere",
        COMENTION_MAIL__SECURITY="STARTTLS",
        COMENTION_MAIL__PASSWORD="1234",
        COMENTION_MAIL__TO="a@example.org, b@example.org",
        COMENTION_ANALYSIS__COUNTRIES='["NA", "ZA"]',
        COMENTION_ANALYSIS__FINANCE_ONLY="False",
    )
    assert (settings.mail.security, settings.mail.username) == ("starttls", "Zoë")
    assert settings.mail.password.get_secret_value() == "1234"
    assert settings.mail.to == ["a@example.org", "b@example.org"]
    assert (settings.analysis.countries, settings.analysis.finance_only) == (["NA", "ZA"], False)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("MAIL__PORT", "high"),
        ("MAIL__PROT", "25"),
        ("POST__PORT", "25"),
        ("MAIL__TO", "[a"),
        ("MAIL__PORT__NUMBER", "25"),
    ],
)
def test_a_wrong_variable_is_named(load, name, value):
    with pytest.raises(SettingsError, match=f"^COMENTION_{name}"):
        load(**{f"COMENTION_{name}": value})


def test_numbers_and_switches_may_be_quoted(load):
    plain = "[analysis]\nmin_mentions = 3\nz_threshold = 2.5\nfinance_only = false\n"
    plain += "[[prices.inbox]]\npattern = '100'\nscale = 100\n"
    quoted = re.sub(r"= ([\w.]+)", r'= " \1"', plain).replace("false", "False")
    assert load(quoted) == load(plain) != Settings()


def test_a_comma_in_a_name_does_not_split_an_address(load):
    to = load(COMENTION_MAIL__TO='"Desk, Risk" <risk@example.org>, b@example.org').mail.to
    assert to == ['"Desk, Risk" <risk@example.org>', "b@example.org"]


def test_variables_reach_nested_tables_and_their_secrets_are_masked(load):
    text = "[prices.secrets]\nfirst = 'from-the-file'"
    secrets = load(text, COMENTION_PRICES__SECRETS__SECOND="from-a-variable").prices.secrets
    assert set(secrets) == {"first", "second"}
    assert redact("/from-the-file/from-a-variable") == "/***/***"


def test_an_empty_variable_counts_unless_told_otherwise(load):
    assert load(TEXT, COMENTION_MAIL__USERNAME="").mail.username == ""
    assert (
        load(TEXT, COMENTION_MAIL__USERNAME="", COMENTION_IGNORE_EMPTY="1").mail.username == "Zoë"
    )


def test_a_source_is_set_by_variables(load):
    text, url = "[sources.gdelt]\nevery = 2", "http://127.0.0.1:1/"
    variables = {"COMENTION_SOURCES__GDELT__URL": url, "COMENTION_SOURCES__GDELT__ENABLED": "true"}
    gdelt = load(text, **variables).sources.gdelt
    assert (gdelt.url, gdelt.enabled, gdelt.every) == (url, True, 2)
    with pytest.raises(SettingsError, match=r"did you mean sources\.dtcc\.enabled"):
        load("[sources.dtcc]\nenable = true")
