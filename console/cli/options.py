"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

LARGEST_ID = 2**62

Quarter = Annotated[str | None, typer.Option(help="A quarter, such as 2022Q4.")]
Year = Annotated[int | None, typer.Option(min=1900, max=2099, help="A policy year or calendar year.")]
Carrier = Annotated[str | None, typer.Option(help="A carrier's code.")]
Output = Annotated[Path | None, typer.Option(dir_okay=False, help="Write to this file.")]
Format = Annotated[
    Literal["table", "csv", "json", "xlsx"] | None,
    typer.Option("--format", help="By default, as --output ends, or table."),
]
By = Annotated[Literal["carrier", "group"], typer.Option(help="Put the carriers of each group together.")]
RunFilter = Annotated[int | None, typer.Option("--run", min=1, max=LARGEST_ID, help="A run's number.")]
