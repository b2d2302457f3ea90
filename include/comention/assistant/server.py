"""Offering the tools through the Model Context Protocol's SDK."""

import difflib
import inspect
import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import wraps
from importlib.metadata import version
from logging.handlers import BufferingHandler
from typing import Any

from mcp.server.mcpserver import MCPServer
from mcp.server.mcpserver.exceptions import ToolError
from mcp.types import CallToolResult, TextContent, ToolAnnotations

from comention.api import OpenHome
from comention.assistant.answers import MAX_ANSWER, QUOTED_NOTE, as_text, finished
from comention.assistant.tools import Answer, Tools
from comention.errors import ComentionError
from comention.home import Home
from comention.redaction import redact
from comention.wording import listed

_INSTRUCTIONS = f"""\
comention monitors financial news about countries and firms. Its tools only read. They count and
quote the articles that this installation has stored, and forecast nothing. Each answer states the
days that it covers, and has at most {MAX_ANSWER:,} characters; `omitted` counts what did not fit.
Pass its `cautions` on to the user. {QUOTED_NOTE}"""
_SYNTHETIC = "This is comention's synthetic sample. Its news and quotes are invented."
_MAX_ERROR = 2000  # characters

# Calls run one at a time, so that each answer gets only the warnings that were logged for it.
_one_call = threading.Lock()


class _StrictServer(MCPServer):
    """Refuses an unknown argument. The SDK would drop it, and so answer another question."""

    async def call_tool(self, name: str, arguments: dict[str, Any], context: Any = None) -> Any:
        for tool in await self.list_tools():
            known = list(tool.input_schema["properties"])
            if tool.name == name and not arguments.keys() <= set(known):
                raise ToolError(f"The tool {name} takes only these arguments: {listed(known)}.")
        return await super().call_tool(name, arguments, context)


def create_server(home: OpenHome) -> MCPServer:
    """Make a server whose tools read this home."""
    server = _StrictServer(
        "comention", instructions=_INSTRUCTIONS, version=version("comention"), log_level=None
    )
    tools = Tools(home)
    for tool in (tools.brief, tools.stories, tools.events, tools.why, tools.search, tools.series):
        server.add_tool(
            _served(tool, home),
            description=inspect.getdoc(tool),
            annotations=ToolAnnotations(read_only_hint=True, open_world_hint=False),
            structured_output=False,
        )
    return server


def _served(tool: Callable[..., Answer], home: OpenHome) -> Callable[..., CallToolResult]:
    """Wrap a tool, so that its answer is bounded and carries its warnings, and its errors help."""

    @wraps(tool)
    def call(**arguments: Any) -> CallToolResult:
        with _one_call, _logged_warnings() as warnings:
            try:
                answer = tool(**arguments)
            except ComentionError as error:
                message = redact(error)[:_MAX_ERROR]
                raise ToolError(message + _similar_names(home, message, arguments)) from None
            cautions = [_SYNTHETIC] * Home(home.path).synthetic + answer.get("cautions", [])
            cautions += [record.getMessage() for record in warnings]
        values = finished(answer | {"cautions": list(dict.fromkeys(cautions))})
        text = TextContent(type="text", text=as_text(values))
        return CallToolResult(content=[text], structured_content=values)

    return call


@contextmanager
def _logged_warnings() -> Iterator[list[logging.LogRecord]]:
    """Collect the warnings that a command would print, such as that news awaits annotation."""
    handler, logger = BufferingHandler(capacity=1000), logging.getLogger("comention")
    handler.setLevel(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _similar_names(home: OpenHome, message: str, arguments: Mapping[str, Any]) -> str:
    """Suggest the names that are close to one which the error message quotes."""
    given = (arguments.get(key) for key in ("entity", "a", "b"))
    if wrong := next((name for name in given if name and repr(name) in message), None):
        with suppress(ComentionError):  # the study may be wrong as well
            names = {name.lower(): name for name in home.members(arguments.get("study"))["name"]}
            if similar := difflib.get_close_matches(wrong.lower(), names, 3, 0.7):
                return f" Did you mean {' or '.join(names[name] for name in similar)}?"
    return ""
