-- The tenant is not even in the statement: a row security policy adds it.
\set tenant case when random(1, 10) = 1 then 0 else random(1, 5000) end
SET app.tenant = :tenant;
SELECT t.id, c.email FROM shop.tickets t JOIN shop.customers c ON c.id = t.customer_id ORDER BY t.id DESC LIMIT 10;
