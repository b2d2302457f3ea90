"""The released names of files, archives and stored documents that have moved."""

MODULES = {"jobs.import_documents_cleaning": "jobs.archives.documents"}

NAMES = {
    "acquire.archives.Article": "acquire.archives.article.ArchivedArticle",
    "acquire.archives.place_of": "acquire.archives.article.place_of",
    "acquire.warc.Capture": "compat.adapters.archives.Capture",
    "acquire.warc.read_warc": "compat.adapters.archives.read_warc",
    "files.sources.open_input": "acquire.opening.open_input",
    "files.sources.open_inputs": "acquire.opening.open_inputs",
    "files.sources.shown": "acquire.opening.shown",
    "store.documents.Reservation": "compat.adapters.archives.Reservation",
}
