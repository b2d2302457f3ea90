"""The jobs that commands and DAG tasks share. Only this layer joins the other packages."""
