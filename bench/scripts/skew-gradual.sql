-- Projects of every size from one task to half of the table, not just two sizes.
\set project random_zipfian(1, 300, 1.1)
SELECT t.id, c.email FROM shop.tasks t JOIN shop.customers c ON c.id = t.customer_id
WHERE t.project = :project ORDER BY t.id DESC LIMIT 10;
