"""The manual's examples of a new public source and a new page of the explorer."""

from datetime import UTC, date, datetime
from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient
from jinja2 import ChoiceLoader, DictLoader

from comention.errors import InputError
from comention.explorer import rendering
from comention.explorer.app import create_app
from comention.jobs.prices.imports import import_prices, list_imports
from comention.jobs.sources.source import Download
from tests.support.manual import example, run_example


def test_the_manuals_source_lists_reads_and_stores_its_files(ws, tmp_path):
    source = run_example("Add a public source")["SOURCE"]
    acme = SimpleNamespace(url="https://acme.example/")
    settings = SimpleNamespace(sources=SimpleNamespace(acme=acme))
    yesterday, today = date(2024, 6, 6), date(2024, 6, 7)
    [file] = source.files(settings, yesterday, today, datetime(2024, 6, 7, 12, tzinfo=UTC))
    assert file.url == "https://acme.example/2024-06-06.json"

    fetched = Download(file, tmp_path / file.name, ws.home, ws.settings)
    fetched.path.write_text('{"TR": 310.5}')
    for _ in range(2):
        source.store(ws, file, source.read(fetched))
    assert [(each.sources, each.quotes) for each in list_imports(ws)] == [(["acme"], 1)]

    fetched.path.write_text("[]")
    with pytest.raises(InputError):
        source.read(fetched)


def test_the_manuals_page_lists_the_imports_of_quotes(ws, tmp_path, monkeypatch):
    heading = "Add a page to the explorer"
    templates = rendering._TEMPLATES
    added = DictLoader({"quote_imports.html": example(heading, "jinja")})
    monkeypatch.setattr(templates, "loader", ChoiceLoader([templates.loader, added]))
    app = create_app(login=lambda: "reader")
    app.include_router(run_example(heading)["router"])

    (file := tmp_path / "vendor.csv").write_text("date,country,spread_bp\n2012-10-01,ES,400\n")
    import_prices(ws, file)
    assert "vendor.csv: 1</p>" in TestClient(app).get("/quote-imports").text
