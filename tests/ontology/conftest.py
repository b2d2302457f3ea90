import pytest

from comention.ontology import load_ontology
from comention.ontology.annotator import Annotator


@pytest.fixture(scope="session")
def annotator():
    return Annotator(load_ontology())


@pytest.fixture
def with_files(home):
    """The ontology with files of the user's own."""

    def load(**files):
        home.create()
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            (home.ontology / name.replace("_", ".")).write_bytes(data)
        return load_ontology(home.ontology)

    return load
