"""Commands that import history: documents and mentions."""

import click

COMMANDS: list[click.Command] = []
