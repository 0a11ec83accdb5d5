"""The name of each journal format. The commands and the API offer these, and `journal_files` lays each out."""

from typing import Literal, get_args

JournalFormat = Literal["csv", "quickbooks", "intacct", "netsuite", "beancount"]
FORMATS: tuple[str, ...] = get_args(JournalFormat)
