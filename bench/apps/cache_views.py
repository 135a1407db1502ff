"""All that the runner asks the extension."""

# Ends the warm-up: the counters start again, and the plans stay.
RESET = "SELECT plancache.reset()"

HITS_AND_CALLS = """
    SELECT sum(value) FILTER (WHERE name = 'cache_hits')::bigint, sum(value)::bigint
    FROM plancache.counters WHERE name IN ('cache_hits', 'cache_misses')
"""

# --misses prints each result under its title, whatever its columns are.
MISSES = {
    "Counters": "SELECT name, value FROM plancache.counters WHERE value <> 0",
    "Uncached, by reason": """
        SELECT reason, sum(calls) AS calls FROM plancache.uncached GROUP BY reason ORDER BY calls DESC
    """,
    "Uncached statements": "SELECT calls, reason, query FROM plancache.uncached ORDER BY calls DESC LIMIT 25",
}
