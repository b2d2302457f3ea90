"""The ontology of places, markets, actors and terms, and the annotator that finds them in text."""

from comention.ontology.content import Entity
from comention.ontology.loading import Ontology, load_ontology
from comention.ontology.topics import Topic

__all__ = ["Entity", "Ontology", "Topic", "load_ontology"]
