-- The estimate is ten rows for any values, and the truth is a thousand or none: run times vary under one plan.
\set city random(0, 99)
\set zip case when random(1, 2) = 1 then :city else random(0, 99) end
SELECT count(c.email) FROM shop.tasks t JOIN shop.customers c ON c.id = t.customer_id
WHERE t.city = :city AND t.zip = :zip;
