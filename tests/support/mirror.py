"""The public sources on loopback."""

from tests.support.sites import Site


class Mirror(Site):
    """Serves each source from a function of the file's name, unless a route says otherwise."""

    def __init__(self, **makers):
        super().__init__()
        self._makers = makers
        self.otherwise = self._answer

    def _answer(self, request):
        source, _, name = request.path.strip("/").partition("/")
        return self._makers[source](name)

    def environment(self):
        """Point every source here, so that none can reach its real address."""
        return {
            f"COMENTION_SOURCES__{name.upper()}__URL": f"{self.url}/{name}/"
            for name in ("gdelt", "dtcc", "embi", "ice")
        }
