-- A request of one of 200 tenants. Each has a schema of its own, and sends the same 30 statements.
\set tenant random(1, 200)
\set label random(1, 10)
\set id random(1, 300)
SET search_path = tenant_:tenant;
SELECT name AS "c:label" FROM authors WHERE id = :id;
SELECT n.body AS "c:label", a.name FROM notes n JOIN authors a ON a.id = n.author WHERE n.id = :id;
SELECT id AS "c:label" FROM notes WHERE author = :id ORDER BY id DESC LIMIT 5;
