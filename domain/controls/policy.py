"""Which controls there are. They are ours, not the Pool's. docs/controls.md is written from these lists."""

from domain.controls import (
    assignments,
    events,
    payments,
    premiums,
    proportions,
    readings,
    results,
    servicing,
    shares,
    stale_results,
    withdrawals,
)
from domain.controls.change import Change
from domain.controls.control import Control, ControlFailure, Subject, apply
from domain.controls.payments import NewMemo, NewOpeningBalance, NewPayment, Reversal
from domain.controls.servicing import for_each_carrier
from domain.money import Cents

ON_RUNS: list[Control[Change]] = [
    Control(readings.reading_in_doubt, any_size=True, is_always_on=True, most_shown=50),
    Control(for_each_carrier(results.item_dropped), any_size=True),
    Control(for_each_carrier(results.item_negative), any_size=True),
    Control(for_each_carrier(results.results_fall), any_size=True, settings="max_results_fall"),
    Control(results.premium_exceeds_vap, any_size=True, settings="max_premium_to_vap"),
    Control(for_each_carrier(results.unusual_movement), settings="max_movement"),
    Control(for_each_carrier(results.movement_short), settings="max_movement"),
    Control(for_each_carrier(proportions.cost_rate_changed)),
    Control(for_each_carrier(proportions.column_repeated), any_size=True),
    Control(for_each_carrier(stale_results.nothing_moved), any_size=True),
    Control(for_each_carrier(stale_results.losses_unmoved)),
    Control(for_each_carrier(stale_results.year_left_out), any_size=True),
    Control(stale_results.new_year_left_out, any_size=True),
    Control(for_each_carrier(stale_results.quarter_doubled)),
    Control(for_each_carrier(stale_results.quarter_restated), any_size=True),
    Control(servicing.control_total, any_size=True),
    Control(servicing.servicing_carrier_unexpected, any_size=True),
    Control(servicing.servicing_opening, any_size=True),
    Control(servicing.report_copied, any_size=True),
    Control(servicing.allowance_rate_changed),
    Control(servicing.offset_changed),
    Control(assignments.year_skipped, any_size=True),
    Control(premiums.vap_change, any_size=True, settings="max_vap_change"),
    Control(premiums.missing_carriers, any_size=True, settings="max_missing_carriers"),
    Control(premiums.premiums_repeated, any_size=True),
    Control(premiums.deduction_sign, any_size=True),
    Control(premiums.deduction_dropped, any_size=True),
    Control(premiums.carrier_recoded, any_size=True),
    Control(premiums.vdac_group_changed, any_size=True),
    Control(shares.share_changed, settings="max_share_rise max_share_fall"),
    Control(shares.carrier_vanishes),
    Control(shares.carrier_appears),
    Control(assignments.missing_rows, any_size=True),
    Control(assignments.assigned_list_changed, any_size=True),
    Control(assignments.assignments_repeated, any_size=True),
    Control(proportions.servicing_premium_gap),
    Control(assignments.quota_gap, settings="max_quota_gap"),
    Control(assignments.factor_range, any_size=True, settings="min_vdac_factor max_vdac_factor"),
    Control(assignments.change_after_final, any_size=True),
    Control(events.insolvency),
    Control(events.merger),
    Control(events.closeout, any_size=True, most_shown=200),
    Control(events.ratios_overridden, any_size=True),
    Control(withdrawals.billed_data_withdrawn, any_size=True),
    Control(withdrawals.posted_data_withdrawn),
    Control(withdrawals.stopped_positions_changed),
    Control(withdrawals.opening_changed),
    Control(withdrawals.held_before, any_size=True),
]

ON_PAYMENTS: list[Control[NewPayment]] = [
    Control(readings.row_in_doubt, any_size=True, is_always_on=True),
    Control(readings.reference_altered, any_size=True, is_always_on=True),
    Control(payments.payment_beyond_balance),
    Control(payments.payments_beyond_balances, any_size=True),
    Control(payments.invoice_paid_twice),
    Control(payments.payment_direction, any_size=True),
    Control(payments.payment_to_insolvent),
    Control(payments.payment_of_another, any_size=True),
    Control(payments.booked_twice, any_size=True),
    Control(payments.opening_balance_held, any_size=True),
]

ON_OPENING_BALANCES: list[Control[NewOpeningBalance]] = [
    Control(readings.row_in_doubt, any_size=True, is_always_on=True),
    Control(payments.opening_balance),
    Control(payments.booked_twice, any_size=True),
]

ON_MEMOS: list[Control[NewMemo]] = [
    Control(readings.row_in_doubt, any_size=True, is_always_on=True),
    Control(payments.memo, any_size=True),
    Control(payments.booked_twice, any_size=True),
]

ON_REVERSALS: list[Control[Reversal]] = [
    Control(payments.invoiced_payment_reversed, any_size=True),
    Control(payments.reversal_pays_out),
]


def run_failures(change: Change, are_on: bool = True) -> list[ControlFailure]:
    return list(apply(_chosen(ON_RUNS, are_on), change, change.limits.material, change.name_of))


def payment_failures(new: NewPayment, material: Cents, are_on: bool = True) -> list[ControlFailure]:
    return list(apply(_chosen(ON_PAYMENTS, are_on), new, material, lambda _: new.name))


def opening_balance_failures(new: NewOpeningBalance, material: Cents, are_on: bool = True) -> list[ControlFailure]:
    return list(apply(_chosen(ON_OPENING_BALANCES, are_on), new, material, lambda _: new.name))


def memo_failures(new: NewMemo, material: Cents, are_on: bool = True) -> list[ControlFailure]:
    return list(apply(_chosen(ON_MEMOS, are_on), new, material, lambda _: new.name))


def reversal_failures(reversal: Reversal, material: Cents) -> list[ControlFailure]:
    return list(apply(ON_REVERSALS, reversal, material, lambda _: reversal.name))


def _chosen(policy: list[Control[Subject]], are_on: bool) -> list[Control[Subject]]:
    return [control for control in policy if are_on or control.is_always_on]
