-- :statements different statements in even use.
\set label random(1, :statements)
\set id random(1, 50000)
SELECT o.placed AS "c:label", c.email FROM shop.orders o JOIN shop.customers c ON c.id = o.customer_id WHERE o.id = :id;
