\echo Use "ALTER EXTENSION pg_plancache UPDATE TO '1.1'" to load this file. \quit

-- Dumps of table options
--
-- A dump may leave out a table and still hold its options, and regclass rejects the name of a table that does not
-- exist. So the options travel as text, as the contents of dumped_table_options, and are passed on to table_options as
-- they are restored. A constraint does that and not a trigger, which pg_restore --disable-triggers would turn off.

CREATE FUNCTION restore_table_option(relation text, option text, enabled bool) RETURNS bool LANGUAGE sql
BEGIN ATOMIC
    INSERT INTO table_options SELECT pg_catalog.to_regclass($1), $2, $3 WHERE pg_catalog.to_regclass($1) IS NOT NULL
    ON CONFLICT (relation, option) DO UPDATE SET enabled = excluded.enabled;
    SELECT true;
END;

CREATE TABLE dumped_table_options (
    relation text NOT NULL,
    option text NOT NULL,
    enabled bool NOT NULL,
    CONSTRAINT restored CHECK (restore_table_option(relation, option, enabled))
);

-- A published table without a replica identity would refuse DELETE.
ALTER TABLE dumped_table_options REPLICA IDENTITY FULL;
GRANT SELECT ON dumped_table_options TO PUBLIC;

-- No function takes a table off the list of those that are dumped, so the list is made anew.
UPDATE pg_catalog.pg_extension SET extconfig = NULL, extcondition = NULL
WHERE extname = 'pg_plancache'::pg_catalog.name;
SELECT pg_catalog.pg_extension_config_dump('guides', '');
SELECT pg_catalog.pg_extension_config_dump('dumped_table_options', $$WHERE false
    UNION ALL
    SELECT pg_catalog.format('%I.%I', n.nspname, c.relname), o.option, o.enabled
    FROM plancache.table_options AS o
    JOIN pg_catalog.pg_class AS c ON c.oid = o.relation::pg_catalog.oid
    JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace$$);

-- Dumps of guides
--
-- The database's owner has to be able to dump it. A GRANT in this script also records the grants that users have made
-- on the table as the extension's own, which pg_dump would then leave out, so those are taken off the record again.

GRANT SELECT ON guides, plan_guides TO pg_database_owner;

UPDATE pg_catalog.pg_init_privs AS p
SET initprivs = pg_catalog.acldefault('r'::pg_catalog."char", c.relowner) OPERATOR(pg_catalog.||) ARRAY[
    pg_catalog.makeaclitem('pg_read_all_stats'::regrole::oid, c.relowner, 'SELECT'::text, false),
    pg_catalog.makeaclitem('pg_database_owner'::regrole::oid, c.relowner, 'SELECT'::text, false)]
FROM pg_catalog.pg_class AS c
WHERE c.oid IN ('guides'::regclass::oid, 'plan_guides'::regclass::oid)
  AND p.classoid = 'pg_catalog.pg_class'::regclass::oid AND p.objoid = c.oid AND p.objsubid = 0;

-- Logical replication
--
-- A publication FOR ALL TABLES includes the extension's tables. Their rows are about the publisher's plans and OIDs,
-- and could collide with the subscriber's own, so the subscriber discards them.

CREATE FUNCTION discard_replicated_row() RETURNS trigger
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_discard_replicated_row';
REVOKE ALL ON FUNCTION discard_replicated_row() FROM PUBLIC;

CREATE TRIGGER local BEFORE INSERT OR UPDATE OR DELETE ON table_options
FOR EACH ROW EXECUTE FUNCTION discard_replicated_row();
CREATE TRIGGER local BEFORE INSERT OR UPDATE OR DELETE ON dumped_table_options
FOR EACH ROW EXECUTE FUNCTION discard_replicated_row();
CREATE TRIGGER local BEFORE INSERT OR UPDATE OR DELETE ON guides
FOR EACH ROW EXECUTE FUNCTION discard_replicated_row();
CREATE TRIGGER local BEFORE INSERT OR UPDATE OR DELETE ON forced_entries
FOR EACH ROW EXECUTE FUNCTION discard_replicated_row();
ALTER TABLE table_options ENABLE REPLICA TRIGGER local;
ALTER TABLE dumped_table_options ENABLE REPLICA TRIGGER local;
ALTER TABLE guides ENABLE REPLICA TRIGGER local;
ALTER TABLE forced_entries ENABLE REPLICA TRIGGER local;

-- Samples

CREATE FUNCTION read_samples()
RETURNS TABLE (relation regclass, column_name name, rows_sampled int, sampled_at timestamptz)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_samples_1_1';

CREATE VIEW samples AS SELECT * FROM read_samples();
GRANT SELECT ON samples TO PUBLIC;

-- Audits

CREATE FUNCTION read_mismatches()
RETURNS TABLE (event_time timestamptz, dbid oid, userid oid, plan_handle bigint, query text, cached_plan text,
               fresh_plan text)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_mismatches_1_1';

CREATE VIEW mismatches AS SELECT * FROM read_mismatches();
GRANT SELECT ON mismatches TO PUBLIC;

-- Comments

COMMENT ON VIEW samples IS 'Samples that this session plans with, in place of missing or old statistics';
COMMENT ON COLUMN samples.relation IS 'Table';
COMMENT ON COLUMN samples.column_name IS 'Column';
COMMENT ON COLUMN samples.rows_sampled IS 'Rows in the sample';
COMMENT ON COLUMN samples.sampled_at IS 'When the sample was taken';
COMMENT ON FUNCTION read_samples IS 'Internal: source of samples';
COMMENT ON COLUMN events.query IS 'Beginning of the statement, or the columns that were sampled or analyzed';

COMMENT ON FUNCTION read_mismatches IS 'Internal: source of mismatches';
COMMENT ON VIEW mismatches IS 'The latest audits in which the planner made another plan than the cached one';
COMMENT ON COLUMN mismatches.event_time IS 'When the audit was made';
COMMENT ON COLUMN mismatches.dbid IS 'OID of the database';
COMMENT ON COLUMN mismatches.userid IS 'OID of the role that ran the statement';
COMMENT ON COLUMN mismatches.plan_handle IS 'The entry that failed the audit';
COMMENT ON COLUMN mismatches.query IS 'Beginning of the statement';
COMMENT ON COLUMN mismatches.cached_plan IS 'Beginning of the plan that the hit would have run';
COMMENT ON COLUMN mismatches.fresh_plan IS 'Beginning of the plan that ran';

COMMENT ON TABLE dumped_table_options IS 'Storage behind the dump of table_options; has the rows that were restored';
COMMENT ON COLUMN dumped_table_options.relation IS 'Name of the table, which need not exist';
COMMENT ON COLUMN dumped_table_options.option IS 'table_variable, read_only or auto_stats';
COMMENT ON COLUMN dumped_table_options.enabled IS 'Value of the option';

COMMENT ON FUNCTION restore_table_option IS 'Internal: sets a dumped option, if its table exists';
COMMENT ON FUNCTION discard_replicated_row IS 'Internal: keeps a publisher''s rows out of the extension''s tables';
