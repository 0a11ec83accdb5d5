"""Tells the terminal what an action would do."""

from adapters.exports.wording import counted
from console import previews
from console.actions.declared.deliveries import Delivered
from console.actions.declared.mail import Mailed, RecipientOut
from console.actions.definition import Preview, Result
from console.cli.layouts import show_layout
from console.cli.results import show_faults
from console.cli.terminal import out, show_table, warn
from console.reports.definition import text
from worker.mail.sending import TO_SEND
from worker.previews.effect import Effect


def show_preview(result: Result, preview: Preview) -> None:
    warn(result.cautions())
    if isinstance(result, Delivered):
        show_faults(result)
        for layout in result.layouts:
            show_layout(layout)
        for alias, column in result.aliases_used.items():
            out.print(f'The alias "{alias}" makes that header {column}.')
    if result.is_rejected:
        out.print("It would be rejected. This was a dry run, and nothing was stored.")
        return
    if isinstance(result, Mailed):
        show_table(text(*RecipientOut.model_fields), [each.model_dump() for each in result.recipients])
        count = sum(each.state == TO_SEND for each in result.recipients)
        out.print(f"{counted(count, 'message')} would go. This was a dry run, and nothing was sent.")
    else:
        _show_effect(preview.effect)
        out.print("This was a dry run, and nothing was stored.")
    out.print(f"To do it only on these figures, add --expect {preview.expect}")


def _show_effect(effect: Effect) -> None:
    for listing in previews.listings(effect):
        out.print(listing.title, style="bold")
        show_table(listing.columns, [*listing.rows, *listing.total()])
    for paragraph in previews.paragraphs(effect):
        out.print(paragraph.text, style="bold")
        for point in paragraph.points:
            out.print(f"  - {point}")
        for trip in paragraph.trips:
            out.print(f"Control {trip.control} would trip. {trip.text}", style="yellow")
    for entry in effect.audit:
        out.print(f"The audit log would have: {entry}", style="dim")
