-- Only the literal proves that the partial index applies.
\set day random(1, 28)
SELECT id FROM shop.tasks WHERE state = 'open' AND due > '2022-01-:day' ORDER BY due LIMIT 5;
