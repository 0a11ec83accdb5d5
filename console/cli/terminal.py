"""Writing for people. Nothing printed is read as markup, so users' text stays text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from adapters.exports.tabular import Column, Row, in_use
from worker.operations.attention import AttentionItem

out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_MEASURED_ROWS = 5000
_STATE_STYLES = {"failed": "red", "rejected": "red", "stalled": "red", "running": "cyan"}


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        err.print(message, style="yellow")


def as_command(command: str) -> str:
    """To follow the sentence that says what it does."""
    return f" Run `quarterday {command}`." if command else ""


def show_attention_items(attention_items: Iterable[AttentionItem]) -> None:
    for item in attention_items:
        style = f"bold {_STATE_STYLES.get(item.state, 'yellow')}"
        out.print(Text.assemble(f"{item.subject}: ", (item.state, style)))
        for reason in item.reasons:
            out.print(f"  - {reason}")
        out.print(f"  Next: {item.next_step}{as_command(item.command)}")


def show_table(columns: Sequence[Column], rows: Iterable[Row]) -> None:
    out.print("\n".join(table_lines(columns, rows)))


def table_lines(columns: Sequence[Column], rows: Iterable[Row]) -> Iterator[str]:
    """Never wrapped or cut to fit the window, since half a figure is a wrong figure. Long tables stream."""
    rows = iter(rows)
    first = list(islice(rows, _MEASURED_ROWS))
    columns = in_use(columns, first)
    cells = ([column.readable(row.get(column.name)) for column in columns] for row in chain(first, rows))
    measured = [[column.name for column in columns], *islice(cells, _MEASURED_ROWS)]
    widths = [max(map(cell_len, column)) for column in zip(*measured, strict=True)]
    measured.insert(1, ["─" * min(width, 64) for width in widths])
    for line in chain(measured, cells):
        padded = map(_pad, line, widths, (column.is_number for column in columns))
        yield "  ".join(padded).rstrip()


def _pad(cell: str, width: int, on_the_left: bool) -> str:
    padding = " " * (min(width, 64) - cell_len(cell))
    return padding + cell if on_the_left else cell + padding


@contextmanager
def progress(description: str) -> Iterator[Callable[..., None]]:
    """A bar on standard error, when that is a terminal. Call it with the work done, the total and a label."""
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total, label=description: bar.update(task, completed=done, total=total, description=label)
