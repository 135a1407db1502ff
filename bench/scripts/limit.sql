-- A small limit wants an ordered scan and nested loops, a large one a bitmap scan and a sort.
\set city random(0, 99)
\set count case when random(1, 20) = 1 then 5000 else random(1, 3) end
SELECT t.id, c.email FROM shop.tasks t JOIN shop.customers c ON c.id = t.customer_id
WHERE t.city = :city ORDER BY t.id LIMIT :count;
