"""Working papers in the terminal."""

from rich.text import Text

from console.actions.declared.audit import EntryOut, PaperOut
from console.cli.terminal import out


def show_papers(papers: list[PaperOut]) -> None:
    width = max(len(entry.label) for paper in papers for section in paper.sections for entry in section.entries)
    for paper in papers:
        out.print(paper.title, style="bold underline")
        for section in paper.sections:
            out.print(f"\n  {section.title}", style="bold")
            for entry in section.entries:
                out.print(_entry_line(entry, width))
        out.print()


def _entry_line(entry: EntryOut, width: int) -> Text:
    source = f"[{entry.source}]" if entry.source else ""
    line = Text.assemble(
        (
            f"  {'=' if entry.is_result else ' '} {entry.label:<{width}} {entry.figure:>17}",
            "bold" if entry.is_result else "",
        ),
        ("  " + " ".join(filter(None, [entry.working, source])), "dim"),
    )
    line.rstrip()
    return line
