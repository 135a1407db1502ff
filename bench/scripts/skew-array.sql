-- Every task has label 0, and twenty have each of the others. Only element statistics tell.
\set label case when random(1, 10) = 1 then 0 else random(1, 5000) end
SELECT id FROM shop.tasks WHERE labels @> '{:label}' ORDER BY id LIMIT 10;
