"""The ``comention`` command. Its modules import jobs only when run, to keep ``--help`` quick."""

import gc
import logging
import os
import sys
import traceback
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import click

from comention.cli.common import imports
from comention.errors import ComentionError
from comention.redaction import redact, redact_logs


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="comention")
@click.option("--debug", is_flag=True, help="Log each decision, such as why an article is dropped.")
def cli(debug: bool) -> None:
    """Networks of countries from financial news, compared with the CDS market.

    State lives in $COMENTION_HOME, else ~/.comention. Start with `comention demo`.
    """
    if debug:
        logging.getLogger("comention").setLevel(logging.DEBUG)


# Each module lists its own commands in COMMANDS, and adds those of `import` to that group.
cli.add_command(imports)
for module in iter_modules([str(Path(__file__).parent)]):
    for command in getattr(import_module(f"comention.cli.{module.name}"), "COMMANDS", ()):
        cli.add_command(command)


class _Messages(logging.Handler):
    """Prints the package's log to standard error, as the command's messages."""

    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time: a progress bar replaces sys.stderr, to keep its line clear.
        print(self.format(record), file=sys.stderr)


def _print_masked(kind: object, error: BaseException, trace: object) -> None:
    print(redact("".join(traceback.format_exception(error))), file=sys.stderr, end="")


def main() -> None:
    """Run a command. An error that the user can fix ends it with one line, not a traceback."""
    gc.set_threshold(50_000)  # bulk jobs make many objects and few cycles
    logging.getLogger().addHandler(logging.NullHandler())
    messages = logging.getLogger("comention")
    messages.addHandler(_Messages())
    messages.setLevel(logging.INFO)
    # The matrices are small: BLAS threads only spin, and make forking unsafe.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    redact_logs()
    sys.excepthook = _print_masked
    try:
        cli(prog_name="comention")
    except ComentionError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(redact(f"Error: {place}{error.strerror or error}."))
    finally:
        gc.freeze()  # Python's last collection would take longer than many commands
