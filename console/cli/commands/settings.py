"""`quarterday settings`."""

from typing import Annotated

import typer

from console.cli import options

commands = typer.Typer()
settings = typer.Typer(no_args_is_help=True)
commands.add_typer(settings, name="settings", help="Set, list and unset the pool's stored settings.")

Name = Annotated[str, typer.Argument(help="A setting, or one entry of a table, such as accounts.cash.")]


@settings.command("set")
def set_setting(name: Name, value: Annotated[str, typer.Argument(help="JSON for a list or a table.")]) -> None:
    """Store a setting, for every process."""
    _change(name, value)


@settings.command("unset")
def unset_setting(name: Name) -> None:
    """Put a stored setting back to its default."""
    _change(name, None)


@settings.command("list")
def list_settings(form: options.Format = None, output: options.Output = None) -> None:
    """List the pool's settings, and where each value comes from."""
    from console.cli.reporting import write_report
    from console.reports.definition import Filters

    write_report("settings", Filters(), form, output)


def _change(name: str, value: str | None) -> None:
    from contextlib import nullcontext

    from adapters.setting_texts import split_name
    from console.cli.session import actor, opened_for_work
    from console.cli.terminal import out, warn
    from console.cli.waiting import settling
    from worker.settling.settings import change_settings

    setting, _ = split_name(name)
    with opened_for_work() as installation, settling(installation) if setting == "opening_quarter" else nullcontext():
        for line in change_settings(installation, {name: value}, actor()) or ["Nothing has changed."]:
            out.print(line)
        if place := installation.current_settings().given_in(setting):
            warn([f"{place} also gives {setting}, and wins wherever it does."])
