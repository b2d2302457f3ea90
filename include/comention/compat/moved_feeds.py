"""The released names of feeds and the web that have moved. See ``moved``."""

MODULES: dict[str, str] = {
    "acquire.schedule": "acquire.feeds.schedule",
    "files.download": "acquire.web.downloads",
    "jobs.fetch_results": "jobs.feeds.articles",
}

NAMES: dict[str, str] = {
    "acquire.schedule.pause_asked": "acquire.web.sites.pause_asked",
    "store.feeds.State": "acquire.feeds.health.State",
}
