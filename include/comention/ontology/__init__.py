"""The financial ontology and its annotator: from clean documents to annotations."""
