"""Shows how a bank's table would be read, and how to answer a question about that."""

import shlex

from adapters.intake.bank.downloads.layout import SIGNS_IN_WORDS, Meaning, Role
from console.actions.declared.bank_layouts import ColumnOut, LayoutOut
from console.cli.terminal import out, show_table
from console.reports.definition import text

_MOST_SHOWN = 50  # Columns.


def show_layout(layout: LayoutOut) -> None:
    out.print(f"{layout.file} {'might' if layout.is_asked else 'would'} be read like this.", style="bold")
    show_table(text(*ColumnOut.model_fields), [column.model_dump() for column in layout.columns[:_MOST_SHOWN]])
    if layout.samples:
        samples = [each.model_dump(mode="json") | {"row": str(each.row)} for each in layout.samples]
        show_table(text(*samples[0]), [each | {"direction": each["direction"] or "not known"} for each in samples])
    if not layout.is_asked:
        return
    options = ["--columns", ",".join(column.role for column in layout.columns)]
    options += ["--signs", layout.signs] if layout.signs else []
    options += [part for word, meaning in layout.words.items() for part in ("--word", f"{word}={meaning}")]
    out.print(
        "Check that against the bank's own figures. Then deliver it again with these options, put right if need be:"
    )
    out.print(f"  {shlex.join(options)}", style="bold")
    out.print(f"A column is one of: {', '.join(Role)}.")
    out.print(f"The signs are one of: {'; '.join(f'{signs}, where {how}' for signs, how in SIGNS_IN_WORDS.items())}.")
    out.print(f"--word WORD=MEANING says what a cell means: {', '.join(Meaning)}.")
    out.print("Add --dry-run to see the rows first. Your answer is remembered for every file with this layout.")
