-- A schema for each of 200 tenants, with the same tables.
SELECT format($$
    CREATE SCHEMA %1$I;
    CREATE TABLE %1$I.authors (id int PRIMARY KEY, name text NOT NULL);
    CREATE TABLE %1$I.notes (id int PRIMARY KEY, author int NOT NULL, body text NOT NULL);
    CREATE INDEX ON %1$I.notes (author);
    INSERT INTO %1$I.authors SELECT i, 'author ' || i FROM generate_series(1, 300) i;
    INSERT INTO %1$I.notes SELECT i, 1 + i %% 300, 'note ' || i FROM generate_series(1, 900) i
$$, 'tenant_' || tenant) FROM generate_series(1, 200) tenant \gexec
