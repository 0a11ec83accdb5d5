"""Every bulletin, by name."""

from adapters.errors import NotFoundError
from adapters.exports.pdf import ACCENT, MUTED, Words, build_pdf
from console.bulletins import analyses, settlement
from console.reports.definition import View

BULLETINS = {
    "vap": settlement.vap,
    "reapportionment": settlement.reapportionment,
    "burden": analyses.burden,
    "market-share": analyses.market_share,
}


def bulletin_pdf(name: str, view: View) -> bytes:
    if name not in BULLETINS:
        raise NotFoundError(f"There is no bulletin {name}. They are: {', '.join(BULLETINS)}.")
    title, body = BULLETINS[name](view)
    pool, quarter = view.settings.pool_name, view.filters.quarter
    top = [Words(pool, 11, color=MUTED, after=4), Words(title, 19, bold=True, color=ACCENT, after=10)]
    return build_pdf([*top, *body], title, pool, title + (f"  ·  data as of {quarter}" if quarter else ""))
