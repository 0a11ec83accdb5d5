"""The Pool's published totals that the sample is built to tie to. Money is in whole dollars."""

from decimal import Decimal
from typing import NamedTuple

# Bulletin 09-22: calendar year 2021.
LINES_2021 = {
    "direct_written": 1_199_739_803,
    "national_defense": 201_684,
    "residual_market": 210_465_731,
    "take_out_credit": 39_295_654,
    "large_deductible_reported": 87_798_585,
    "large_deductible_standard": 333_035_386,
}
NEGATIVE_ADJUSTMENT_2021 = 2_516_440
VAP_2021 = 1_197_529_975
VDAC_VAP_2021 = 661_083_807
POOL_VAP_2021 = 536_446_168
SERVICING_PREMIUM_2021 = 94_993_670
VDAC_GROUPS = 8

# Its Exhibit 2: policies, premium and credit, by policy year and year of credit.
TAKE_OUTS_2021 = {
    (2021, 1): (1374, 13_887_308, 14_057_730),
    (2021, 2): (1317, 13_590_580, 13_066_981),
    (2021, 3): (1209, 10_888_398, 11_009_342),
    (2020, 1): (1056, 1_109_556, 1_093_619),
    (2020, 2): (1025, 115_155, 142_326),
    (2020, 3): (684, 1_036_112, 653_641),
    (2019, 1): (664, 197_423, 125_310),
    (2019, 2): (521, -1_482_595, -789_353),
    (2019, 3): (476, -59_909, -71_946),
    (2018, 1): (21, 8_263, 5_542),
    (2018, 2): (30, -1_234, -3_097),
    (2018, 3): (9, 5_897, 5_559),
}

# Bulletin 03-18: policy year 2015.
FACTOR_2015 = Decimal("0.9927112450")
SETTLED_2015_THROUGH_2017Q3 = 39_210_305


class Estimate(NamedTuple):
    vdac_share: Decimal  # Bulletin 09-22, Exhibit 1. The rest are Bulletin 04-22's Exhibit 2 and its notes.
    loss_ratio: Decimal
    expense_ratio: Decimal
    premium_ratio: Decimal
    vdac_factor: Decimal


ESTIMATES = {
    year: Estimate(*map(Decimal, figures.split()))
    for year, figures in {
        2012: "0.55 0.72 0.3702 0.1970 0.98",
        2013: "0.53 0.59 0.3485 0.2201 1.03",
        2014: "0.53 0.71 0.3529 0.2570 0.9957",
        2015: "0.53 0.70 0.3295 0.2537 0.9927",
        2016: "0.55 0.68 0.3349 0.2504 0.9731",
        2017: "0.54 0.77 0.3384 0.2353 1.0090",
        2018: "0.55 0.73 0.3454 0.2299 0.9501",
        2019: "0.57 0.65 0.3402 0.1946 0.9735",
        2020: "0.53 0.67 0.3415 0.1972 1",
        2021: "0.55 0.85 0.3672 0.1833 1",
    }.items()
}
BURDEN_PREMIUMS_2021 = 93_458_000, 509_955_374  # Servicing and assessable, as Bulletin 04-22 estimated them.

# Bulletin 12-21: the twelve months to October, then September and October. Each has the voluntary and the residual
# market's policies, written premium and ultimate premium, in thousands.
MARKET_SHARE = {
    2018: (
        (187_971, 50_610, 1_153_096, 251_542, 1_210_750, 264_119),
        (10_695, 4_028, 74_761, 20_133, 78_499, 21_140),
        (12_602, 4_149, 91_682, 18_506, 96_266, 19_431),
    ),
    2019: (
        (201_623, 49_297, 1_166_158, 231_404, 1_224_466, 242_974),
        (11_675, 3_805, 78_198, 20_431, 82_108, 21_453),
        (14_118, 3_910, 96_704, 18_964, 101_539, 19_912),
    ),
    2020: (
        (209_110, 44_614, 1_166_735, 212_058, 1_225_072, 222_661),
        (11_808, 3_607, 74_726, 16_953, 79_155, 17_580),
        (14_335, 3_760, 94_563, 18_132, 100_365, 18_820),
    ),
    2021: (
        (219_665, 42_938, 1_169_065, 201_217, 1_234_534, 213_967),
        (12_851, 3_479, 83_147, 16_734, 88_206, 18_279),
        (15_955, 3_551, 99_003, 18_016, 105_156, 19_630),
    ),
}
BURDEN_2021, SHARE_TO_OCTOBER_2021 = "3.98%", "14.8%"
