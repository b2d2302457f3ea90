"""Released signatures on top of the code of today. Each docstring names what to use instead."""
