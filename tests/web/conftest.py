from tests.feeds.conftest import loopback_only, new_site, site  # noqa: F401
