"""Makes each action's command from its declaration."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from adapters.exports.atomic_write import atomic_file
from adapters.intake.files.delivered_files import DeliveredFiles, gather
from console.actions.catalog import ACTIONS
from console.actions.definition import Action, Call, Download, DownloadRequest, Request
from console.actions.execution import execute
from console.actions.fields import Argument, Confidential, Flag, mark_of
from console.cli import options
from console.cli.previews import show_preview
from console.cli.reporting import write_report
from console.cli.results import show
from console.cli.session import actor, opened_for_work
from console.cli.terminal import out, progress, warn
from console.cli.waiting import Aftermath
from console.reports.definition import Filters
from worker.identity.access import Principal
from worker.identity.people import Role
from worker.installation import Installation

_TERMS = {
    "dry_run": (bool, False, "Show all that would follow, and store nothing."),
    "expect": (str, "", "Refuse unless the figures are still those of the dry run that gave this."),
    "key": (str, "", "Any text of your own. With the same key, a repeat gives the first result and does nothing."),
}


def declared_commands(wanted: str) -> typer.Typer:
    """Only those that begin with the word that is wanted, if any does."""
    chosen = [each for each in ACTIONS.values() if each.name.split()[0] == wanted] or list(ACTIONS.values())
    commands, groups = typer.Typer(), dict[str, typer.Typer]()
    for action in chosen:
        group, _, name = action.name.rpartition(" ")
        parent = groups.setdefault(group, typer.Typer(no_args_is_help=True)) if group else commands
        parent.command(name, help=action.about)(_command(action))
    if "settings" in groups:
        groups["settings"].command("list")(_list_settings)
    for group, members in groups.items():
        names = ", ".join(str(command.name) for command in members.registered_commands)
        commands.add_typer(members, name=group, help=f"Its commands: {names}.")
    return commands


def _list_settings(form: options.Format = None, output: options.Output = None) -> None:
    """List the pool's settings, and where each value comes from."""
    write_report("settings", Filters(), form, output)


def _command(action: Action[Any, Any]) -> Callable[..., None]:
    def command(
        *,
        dry_run: bool = False,
        expect: str = "",
        key: str = "",
        no_wait: bool = False,
        output: Path | None = None,
        **typed: Any,
    ) -> None:
        # Anyone who can run commands against the database is trusted fully.
        caller = Principal(actor(), Role.ADMINISTRATOR, is_on_server=True)
        _run(action, _values(action, typed), Call(caller, key, expect, dry_run), wait=not no_wait, output=output)

    # Typer reads a command's options from its signature.
    parameters = list(_parameters(action))
    vars(command)["__signature__"] = Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _run(action: Action[Any, Any], values: dict[str, Any], call: Call, wait: bool, output: Path | None) -> None:
    request = action.request.read(values)
    with opened_for_work() as installation, ExitStack() as stack:
        aftermath = Aftermath(installation, action.queues_work, wait)
        cautions = _ask_first(installation, action, request, call) if action.asks_first else []
        if isinstance(request, DownloadRequest) and not call.is_preview:
            # The file is opened first, so that nothing counts as fetched that could not be written.
            output = output or Path(request.file_name)
            target = stack.enter_context(atomic_file(output, private=True))
        with progress("Working"):
            result = execute(installation, action, request, call)
        if result.preview:
            show_preview(result, result.preview)
        elif isinstance(result, Download):
            warn(caution for caution in result.cautions() if caution not in cautions)
            target.write(result.content)
            stack.close()
            out.print(f"Wrote {output}. {result.advice}")
        else:
            show(result, aftermath)
    if result.is_rejected:
        raise typer.Exit(1)


def _ask_first(installation: Installation, action: Action[Any, Any], request: Request, call: Call) -> list[str]:
    """Returns what the person has been told. A script is never asked."""
    if call.is_preview or not sys.stdin.isatty():
        return []
    cautions: list[str] = execute(installation, action, request, call._replace(is_preview=True)).cautions()
    warn(cautions)
    if cautions:
        typer.confirm("Go on?", abort=True, err=True)
    return cautions


def _parameters(action: Action[Any, Any]) -> Iterator[Parameter]:
    for name, field in action.request.model_fields.items():
        if (confidential := mark_of(field, Confidential)) is None:
            default = Parameter.empty if field.is_required() else False if field.annotation is bool else None
            yield _parameter(name, _typed_as(field), _declaration(name, field), default)
        elif confidential.flag:
            yield _parameter(name, bool, typer.Option(confidential.flag, help=field.description), False)
    for name, (kind, unset, about) in {} if action.only_reads else _TERMS.items():
        yield _parameter(name, kind, typer.Option(_flag(name), help=about, show_default=False), unset)
    if action.queues_work:
        yield _parameter("no_wait", bool, typer.Option("--no-wait", help="Leave the work to the workers."), False)
    if issubclass(action.request, DownloadRequest):
        yield Parameter("output", Parameter.KEYWORD_ONLY, annotation=options.Output, default=None)


def _parameter(name: str, kind: Any, declaration: object, default: object) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, annotation=Annotated[kind, declaration], default=default)


def _declaration(name: str, field: FieldInfo) -> Any:
    if field.annotation is DeliveredFiles:
        return typer.Argument(exists=True, metavar="paths", help=field.description)
    if Argument in field.metadata:
        return typer.Argument(help=field.description)
    flag = own.name if (own := mark_of(field, Flag)) else _flag(name)
    has_three_states = field.annotation == bool | None
    if has_three_states:
        return typer.Option(f"{flag}/--no-{flag[2:]}", help=field.description)
    is_list = get_origin(field.annotation) in (list, dict)
    return typer.Option(flag, help=field.description, metavar="<str>" if is_list else None)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _typed_as(field: FieldInfo) -> Any:
    """Nearly everything is taken as text, so that the request reads it as it does for every front end."""
    if field.annotation is DeliveredFiles:
        return list[Path]
    if get_origin(field.annotation) in (list, dict):
        return list[str] if field.is_required() else list[str] | None
    kinds = field.annotation, *get_args(field.annotation)
    kind: Any = next((each for each in kinds if each is bool or get_origin(each) is Literal), str)
    return kind if field.is_required() or field.annotation is bool else kind | None


def _values(action: Action[Any, Any], typed: dict[str, Any]) -> dict[str, Any]:
    values = {}
    for name, field in action.request.model_fields.items():
        confidential = mark_of(field, Confidential)
        if confidential and confidential.prompt and sys.stdin.isatty():
            values[name] = typer.prompt(confidential.prompt, hide_input=True)
        elif confidential:
            if confidential.prompt or typed[name]:
                values[name] = sys.stdin.readline().rstrip("\r\n")
        elif field.annotation is DeliveredFiles:
            values[name] = gather(typed[name])
        elif typed[name] is not None:
            values[name] = typed[name]
    return values
