-- The literal is compared with a unique key, and reaches the skewed column only through the join.
\set id case when random(1, 10) = 1 then 1 else random(200, 300) end
SELECT t.id, c.email FROM shop.customers c JOIN shop.tasks t ON t.project = c.id
WHERE c.id = :id ORDER BY t.id DESC LIMIT 10;
