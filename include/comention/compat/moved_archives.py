"""The released names of files, archives and stored documents that have moved."""

MODULES: dict[str, str] = {}

NAMES = {
    "acquire.archives.Article": "acquire.archives.article.ArchivedArticle",
    "acquire.archives.place_of": "acquire.archives.article.place_of",
    "acquire.warc.Capture": "compat.adapters.archives.Capture",
    "acquire.warc.read_warc": "compat.adapters.archives.read_warc",
    "files.sources.open_input": "acquire.opening.open_input",
    "files.sources.open_inputs": "acquire.opening.open_inputs",
    "files.sources.shown": "acquire.opening.shown",
    "files.sorting.sorted_on_disk": "compat.adapters.archives.sorted_on_disk",
    "files.unpacking.members": "compat.adapters.archives.members",
    "jobs.import_documents_cleaning.clean_batch": "compat.adapters.archives.clean_batch",
    "jobs.import_summary.mention_guessed_encoding": "files.opening.mention_guessed_encoding",
    "store.imports.save_mark": "compat.adapters.archives.save_mark",
    "store.documents.Reservation": "compat.adapters.archives.Reservation",
}
