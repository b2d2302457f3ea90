"""The pages that change a home. Each is one module with a ``router``, built by ``forms``."""
