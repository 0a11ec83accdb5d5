"""The commands that run the system: `demo`, `serve`, `web`, `worker`, `watch` and `health`."""

from typing import Annotated, Literal

import typer

first = typer.Typer()
commands = typer.Typer()

LOOPBACK, PORT = "127.0.0.1", 8000
Host = Annotated[str, typer.Option(help="The address that the console listens on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The console's port. 0 picks a free one.")]


@first.command()
def demo(
    serve: Annotated[bool, typer.Option("--serve", help="Then open the console on it.")] = False,
    host: Host = LOOPBACK,
    port: Port = PORT,
) -> None:
    """Settle a sample pool in a home folder of its own."""
    from console.demo.show import run_demo

    settings = run_demo()
    if serve:
        from console.cli.processes import run_services

        run_services(worker=True, watcher=True, web=(host, port), settings=settings)


@commands.command()
def serve(host: Host = LOOPBACK, port: Port = PORT) -> None:
    """Run the console, the inbox watcher and a worker."""
    from console.cli.processes import run_services

    run_services(worker=True, watcher=True, web=(host, port))


@commands.command()
def web(host: Host = LOOPBACK, port: Port = PORT) -> None:
    """Run the console and the API alone."""
    from console.cli.processes import run_services

    run_services(web=(host, port))


@commands.command()
def worker() -> None:
    """Run a Celery worker for the configured broker."""
    from worker.runtime.standalone import run_worker

    run_worker()


@commands.command()
def watch() -> None:
    """Run the inbox watcher and the sweeper, with a broker."""
    from console.cli.processes import run_services

    run_services(watcher=True)


@commands.command()
def health(role: Annotated[Literal["worker", "watcher"], typer.Argument()]) -> None:
    """Exit with 1 unless this host's worker, or its watcher, is alive."""
    from adapters.errors import RefusedError
    from console.cli.session import opened
    from worker.runtime.heartbeat import runs_here

    with opened() as installation:
        if not runs_here(installation, role):
            raise RefusedError(f"No {role} on this host has been heard from in the last 30 seconds.")
    typer.echo(f"The {role} is alive.")
