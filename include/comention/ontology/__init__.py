"""The ontology of places, markets, actors and terms, and the annotator that finds them in text."""

from comention.ontology.entities import Entity
from comention.ontology.loading import Ontology, load_ontology

__all__ = ["Entity", "Ontology", "load_ontology"]
