"""The command ``mcp``."""

from importlib.util import find_spec

import click


@click.command("mcp")
def serve() -> None:
    """Let an AI assistant read this home, through the Model Context Protocol.

    The assistant's client starts this command, and talks to it on standard input and output. The
    tools are brief, stories, events, why, search and series, and they only read. Their answers,
    with the passages of articles in them, go to the assistant's provider.
    """
    if not find_spec("mcp"):
        raise click.ClickException(
            "This needs the extra mcp. In the checkout, run: .venv/bin/pip install -e '.[mcp]'"
        )

    from comention.api import open_home
    from comention.assistant.server import create_server

    create_server(open_home(read_only=True)).run()


COMMANDS: list[click.Command] = [serve]
