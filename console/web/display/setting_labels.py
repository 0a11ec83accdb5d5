"""What the console calls each of the pool's settings."""

from typing import NamedTuple


class Label(NamedTuple):
    text: str
    help: str = ""
    choices: tuple[tuple[str, str], ...] = ()


_HOLDS = (("controls", "Those that trip a control"), ("always", "Every run"), ("never", "None"))

SECTIONS = {
    "The pool": {
        "pool_name": Label("Name", "On statements and bulletins."),
        "pool_address": Label("Address", "Printed on each statement."),
        "time_zone": Label("Time zone", "For the times on these pages, and the day of a timestamp in a file."),
        "opening_quarter": Label(
            "Opening quarter",
            "Only if another system settled this pool's history: the quarter whose positions are taken over, unbilled.",
        ),
        "data_due_days": Label("Days until data is late", "From the quarter's end."),
    },
    "Invoices": {
        "payment_days": Label("Days to pay", "From the day that an invoice is issued."),
        "late_interest": Label("Late interest", "For a year, such as 18%. It counts from the day that you set it."),
        "small_balance": Label("Small balance", "In dollars. Anything less is carried forward, and is not chased."),
        "remittance": Label("How to pay", "Printed on each invoice."),
        "mail_from": Label("Mail comes from", "Such as billing@example.com, if you mail the statements."),
        "mail_per_minute": Label("Messages a minute", "The most that your mail provider allows. 0 is no limit."),
    },
    "Approvals": {
        "hold": Label("Runs that wait for approval", choices=_HOLDS),
        "separate_approver": Label(
            "Who may approve", choices=(("false", "Any operator"), ("true", "Only one who did not deliver the data"))
        ),
        "material_amount": Label(
            "Material amount", "In dollars. Most controls trip only with more than this at stake."
        ),
    },
    "Thresholds of the controls": {
        "max_movement": Label("Largest movement", "In a policy year's results, as a multiple of the usual."),
        "max_results_fall": Label("Largest fall in results", "0.10 is 10%."),
        "max_premium_to_vap": Label("Largest result beside VAP", "As a multiple of the market's VAP."),
        "max_vap_change": Label("Largest change in total VAP", "0.25 is 25%."),
        "max_missing_carriers": Label("Most carriers missing", "Of last year's. 0.10 is 10%."),
        "max_share_rise": Label("Largest rise in a carrier's share", "As a multiple."),
        "max_share_fall": Label("Largest fall in a carrier's share", "3 is a fall to a third."),
        "max_quota_gap": Label("Largest gap from a VDAC's quota", "0.15 is 15%."),
        "min_vdac_factor": Label("Lowest VDAC factor"),
        "max_vdac_factor": Label("Highest VDAC factor"),
    },
    "The bank, if you take its statements or send it pay runs": {
        "bank_accounts": Label(
            "The pool's accounts", "Their numbers, with spaces between. If empty, every account is taken."
        ),
        "ach": Label("ACH"),
    },
    "Accounts in the journals": {"accounts": Label("Accounts"), "intacct_journal": Label("Sage Intacct journal")},
}
ENTRY_LABELS = {
    "bank": Label("Cash at the bank", "If empty, it is kept with Cash."),
    "in_transit": Label("Cash in transit", "If empty, it is kept with Cash."),
    "unmatched": Label("Unmatched cash", "If empty, it is kept with Cash."),
    "routing": Label("Your bank's routing number"),
    "bank_name": Label("Your bank's name"),
    "company_id": Label("ACH company ID", "Your bank gives it."),
    "company_name": Label("ACH company name", "Up to 16 letters, which members see. If empty, the pool's name is cut."),
    "origin_id": Label("ACH origin ID", "Only if it differs from the company ID."),
    "line_ending": Label("ACH line ending", choices=(("crlf", "Windows (CR LF)"), ("lf", "Unix (LF)"))),
}
LABELS = {name: label for section in SECTIONS.values() for name, label in section.items()} | {
    "totp_roles": Label("Roles that need an authenticator"),
    "aliases": Label("Remembered headers"),
    "take_out_schedule": Label("Take-out schedule"),
}
