-- One index matches only while its constant stays a literal, and the other has skewed statistics of its own.
\set n random(1, 9999)
SELECT count(*) FROM shop.tasks WHERE id % 10000 = :n;
\if :n % 10 = 0
SELECT id FROM shop.tasks WHERE lower(title) = 'misc' ORDER BY id LIMIT 10;
\else
SELECT id FROM shop.tasks WHERE lower(title) = 'task :n' ORDER BY id LIMIT 10;
\endif
