"""The `deepzoom` command: its subcommands, its messages and its exit status."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from deepzoom.cli.terminal import escape_unencodable, say
from deepzoom.support.errors import DeepzoomError, DeepzoomWarning, InputError, explained

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_COMMANDS = (
    *("explore", "render", "zoom", "color", "strips", "convert", "info", "locations", "palettes"),
    *("formulas", "find", "dive", "trace", "cycles", "nuclei", "inspect", "poly", "lacunary"),
)


class _Commands(click.Group):
    """Imports only the command that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"deepzoom.cli.{cmd_name}").command if cmd_name in _COMMANDS else None


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="deepzoom")
def deepzoom() -> None:
    """Pictures, films and mathematics of the Mandelbrot set, at any depth.

    \b
    Try:  deepzoom explore
          deepzoom locations
          deepzoom render starfish -o starfish.png
          deepzoom zoom starfish -o starfish.mp4
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    escape_unencodable()
    with warnings.catch_warnings():
        warnings.simplefilter("default", DeepzoomWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            return int(deepzoom.main(arguments, "deepzoom", standalone_mode=False) or DONE)
        except click.exceptions.NoArgsIsHelpError as fault:
            fault.show()
            return BAD_INPUT
        except click.ClickException as fault:
            message, status = " ".join(fault.format_message().split()), BAD_INPUT
        except (DeepzoomError, MemoryError, OSError) as fault:
            message = explained(fault)
            status = BAD_INPUT if isinstance(fault, InputError) else FAILED
        except (KeyboardInterrupt, click.Abort):
            say("interrupted")
            return INTERRUPTED
    say(f"error: {message}")
    return status


def run() -> NoReturn:
    """The entry point. It saves a tenth of a second or more by skipping what a short run can spare.

    It starts no BLAS threads, rarely collects garbage, and exits without tearing down the modules.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    arguments = sys.argv[1:]
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
        # Windows's shells do not expand ~. Click would, but it would also expand wildcards, as in
        # the formula c*z.
        arguments = [os.path.expanduser(argument) for argument in arguments]
    status = main(arguments)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    os._exit(status)
