"""All that the runner asks the extension."""

# Ends the warm-up: the counters start again, and the plans stay.
RESET = "SELECT plancache.reset()"

HITS_AND_CALLS = """
    SELECT sum(value) FILTER (WHERE name = 'cache_hits')::bigint, sum(value)::bigint
    FROM plancache.counters WHERE name IN ('cache_hits', 'cache_misses')
"""

# --misses prints each result under its title, whatever its columns are.
MISSES = {
    "Summary": "SELECT * FROM plancache.summary",
    "Misses": "SELECT calls, reason FROM plancache.misses ORDER BY calls DESC",
    "Recompilations": """
        SELECT count(*), reason, relation, column_name FROM plancache.recompilations GROUP BY 2, 3, 4 ORDER BY 1 DESC
    """,
    "Statements": """
        SELECT calls - hits AS misses, hits, miss_reason, right(query, 300) AS end_of_query FROM plancache.statements
        WHERE calls > hits ORDER BY misses DESC LIMIT 25
    """,
}
