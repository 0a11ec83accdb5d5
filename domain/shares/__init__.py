"""Who bears what share: VAP, take-out credits, reapportionment, participation ratios and quotas."""
