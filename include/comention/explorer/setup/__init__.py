"""The pages that change a home. Each is a module with a ``router``, most built by ``forms``."""
