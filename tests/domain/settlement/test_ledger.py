import pytest

from domain.errors import BrokenInvariantError
from domain.settlement.ledger import Batch, Record, check_balance


@pytest.mark.parametrize(
    ("reason", "complaint"), [("activity", "premium comes to 1.01"), ("true_up", "true_up does not sum to zero")]
)
def test_one_cent_out_of_balance_stops_everything(reason, complaint):
    blank = Record._make([0] * len(Record._fields))._replace(policy_year=2015, carrier="A")
    records = [blank._replace(reason="activity", premium=100), blank._replace(reason=reason, premium=1)]
    with pytest.raises(BrokenInvariantError, match=complaint):
        check_balance(2015, list(Batch.of_records(records)), (0,) * 6, (100, 0, 0, 0, 0, 0))
