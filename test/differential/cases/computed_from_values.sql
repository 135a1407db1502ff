-- Casts, operators and functions of values give what the planner's folding does: results, errors and privilege checks.
CREATE TABLE t (a bigint, b varchar(3), c numeric(4, 1), d timestamp(0), e smallint, f text COLLATE "C", g int[]);
GRANT ALL ON t TO ann;
CREATE VIEW statements AS
SELECT format($$INSERT INTO t VALUES (%1$s, %2$L, %1$s.25, '2024-01-01 10:00:00.6', %1$s, upper(%2$L) || 'x', array_fill(%1$s, '{2}'::int[])),
    (100 / %1$s, left(%2$L, -1), %1$s * 1.5, make_date(2024, 1, %1$s), array_length('{}'::int[], %1$s), repeat(%2$L, %1$s), NULL) RETURNING *$$, n, s)
FROM (VALUES (1, 'a'), (2, 'ab'), (3, 'abc'), (4, 'ab  '), (5, ''), (0, 'a'), (6, 'abcd'), (32, 'a'), (1000, 'a'), (7, 'z')) v (n, s);
TABLE statements \gexec
GRANT SELECT ON statements TO ann; REVOKE EXECUTE ON FUNCTION upper(text) FROM PUBLIC;
TABLE statements \gexec
\connect
SET ROLE ann;
TABLE statements \gexec
RESET ROLE; GRANT EXECUTE ON FUNCTION upper(text) TO ann; SET ROLE ann;
TABLE statements \gexec
