-- BYPASSRLS, membership, FORCE and row_security decide the policies, and none is in the query of an inlined function.
CREATE TABLE docs AS SELECT generate_series(1, 3) AS id; GRANT SELECT ON docs TO PUBLIC; ALTER TABLE docs OWNER TO bob;
ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
CREATE POLICY anyone ON docs USING (id = 1); CREATE POLICY more ON docs TO staff USING (id = 2);
CREATE FUNCTION mine() RETURNS SETOF docs LANGUAGE sql STABLE AS 'SELECT * FROM public.docs';
\set read 'SELECT count(*) FROM docs WHERE id > 0; SELECT count(*) FROM mine() WHERE id > 0;'
ALTER ROLE ann BYPASSRLS; GRANT staff TO ann; SET ROLE ann;
* :read
RESET ROLE; ALTER ROLE ann NOBYPASSRLS;
\connect
SET ROLE ann;
* :read
RESET ROLE; REVOKE staff FROM ann;
\connect
SET ROLE ann;
* :read
SET row_security = off;
* :read
RESET row_security; SET ROLE bob;
* :read
ALTER TABLE docs FORCE ROW LEVEL SECURITY;
\connect
SET ROLE bob;
* :read
