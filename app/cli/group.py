"""The table of commands, and the one place where a failure becomes a message and an exit code."""

import atexit
import gc
import importlib
from typing import Any

import click

from app import __version__
from app.cli.encoding import prepare_output
from reduction import InputError

# Each is the `command` of the module with its name. Those modules import what is heavy inside
# their functions, since --help loads them all.
_COMMANDS = (
    "station",
    "demo",
    "record",
    "setup",
    "doctor",
    "reduce",
    "check",
    "bleeddown",
    "nozzle",
    "calibrate",
    "orifice",
    "inspect",
    "init",
    "sheet",
    "review",
)


class _BadInput(click.ClickException):
    exit_code = 2


class _Gaslab(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        # Imports make many objects and no garbage. Searching them for cycles, after every 700
        # and again at exit, would be a sixth of a short command's time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        prepare_output()
        return super().main(*args, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"app.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from error
        except BrokenPipeError:
            raise  # click ends quietly when the reader of a pipe has gone
        except Exception as error:
            from drivers import InstrumentError  # not at the top, which would slow every command

            if isinstance(error, InstrumentError | OSError):
                raise click.ClickException(str(error)) from error
            raise


@click.group(
    "gaslab",
    cls=_Gaslab,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="gaslab")
@click.pass_context
def main(ctx: click.Context) -> None:
    """Record and reduce the compressible gas flow experiment.

    With no command, opens the station window.
    """
    if ctx.invoked_subcommand is None:
        from app.cli.station import command

        ctx.invoke(command)
