-- Each bound alone is unremarkable. The distance between them is what counts.
\set low random(5000, 10000)
\set high :low + case when random(1, 10) = 1 then 9000 else 2 end
SELECT t.id, c.email FROM shop.tasks t JOIN shop.customers c ON c.id = t.customer_id
WHERE t.customer_id BETWEEN :low AND :high ORDER BY t.id LIMIT 10;
