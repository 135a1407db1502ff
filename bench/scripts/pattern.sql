-- A literal prefix becomes an index range. A parameter cannot.
\set n random(1000, 9999)
SELECT id FROM shop.tasks WHERE title LIKE 'Task :n%' LIMIT 10;
SELECT id FROM shop.tasks WHERE title ~ '^Task :n' LIMIT 10;
SELECT id FROM shop.tasks WHERE title LIKE '%sc' LIMIT 10;
