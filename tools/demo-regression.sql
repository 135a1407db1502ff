-- The Query Store's part of the tour, for psql, after demo.sql. It is run twice, with a restart of the server between.
-- It ends with an error if it did not see what it describes.
\set ON_ERROR_STOP on
\pset footer off

\set statement 'SELECT id FROM r WHERE k = -1 ORDER BY id LIMIT 1'

SELECT to_regclass('r') IS NULL AS is_first_run \gset
\if :is_first_run
    CREATE TABLE r (id int PRIMARY KEY, k int, note text);
    INSERT INTO r SELECT i, i % 100, repeat('x', 40) FROM generate_series(1, 100000) i;
    CREATE INDEX r_k ON r (k);
    VACUUM ANALYZE r;

    CREATE VIEW plans_of_r AS
    SELECT plan_id, substring(plancache.query_store_plan_text(plan_id) FROM 'r_pkey|r_k') AS index,
           sum(count_executions) AS executions,
           round(sum(count_executions * avg_logical_reads) / sum(count_executions)) AS pages,
           round(sum(count_executions * avg_duration) / sum(count_executions)) AS microseconds,
           plan_forcing_type AS forced
    FROM plancache.query_store_query
    JOIN plancache.query_store_plan USING (statement_id)
    JOIN plancache.query_store_runtime_stats USING (plan_id)
    WHERE query LIKE 'SELECT id FROM r %' GROUP BY plan_id, plan_forcing_type ORDER BY plan_id;

    \echo '4. "It was fast yesterday." This statement runs 300 times on a table of 100,000 rows:'
    \echo
    \echo '  ' :statement
    \echo
    \echo 'Then 1,000 rows with k = -1 are appended, the table is analyzed, and the statement runs 100 times more.'
    \echo 'The planner now walks the primary key. The Query Store has both plans:'
    \echo
    \out /dev/null
    SELECT :'statement' FROM generate_series(1, 300) \gexec
    INSERT INTO r SELECT i, -1, 'new' FROM generate_series(100001, 101000) i;
    ANALYZE r;
    SELECT :'statement' FROM generate_series(1, 100) \gexec
    \out
    TABLE plans_of_r;

    \pset expanded on
    \pset tuples_only on
    \set ECHO queries
    SELECT state, reason, script FROM plancache.tuning_recommendations;
    \set ECHO none
    \pset expanded off
    \pset tuples_only off
    SELECT count(*) = 1 AS is_as_described FROM plancache.tuning_recommendations WHERE state = 'Active' \gset

    \echo '5. With plancache.automatic_tuning = on the earlier plan is put back within 20 executions.'
    \echo '   100 executions, another ANALYZE, and 100 more:'
    \echo
    ALTER DATABASE :"DBNAME" SET plancache.automatic_tuning = on;
    \connect
    \out /dev/null
    SELECT :'statement' FROM generate_series(1, 100) \gexec
    ANALYZE r;
    SELECT :'statement' FROM generate_series(1, 100) \gexec
    \out
    TABLE plans_of_r;
    SELECT :'is_as_described' AND executions >= 450 AS is_as_described FROM plans_of_r WHERE index = 'r_k' \gset
\else
    \echo '6. The server has been restarted, and the statement runs 100 times more. The correction holds:'
    \echo
    SELECT executions AS slow_executions FROM plans_of_r WHERE index = 'r_pkey' \gset
    \out /dev/null
    SELECT :'statement' FROM generate_series(1, 100) \gexec
    \out
    TABLE plans_of_r;
    EXPLAIN (COSTS off) :statement;
    SELECT executions = :slow_executions AS is_as_described FROM plans_of_r WHERE index = 'r_pkey' \gset
\endif

\if :is_as_described
\else
    DO $$ BEGIN RAISE 'the regression was not found, or not corrected'; END $$;
\endif
