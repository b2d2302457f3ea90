"""The steps that commands and DAG tasks share; the only layer that joins the others."""
