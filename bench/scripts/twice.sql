-- Each statement comes just often enough to be stored, and never again.
\set id random(1, 20000)
\set label random(1, 2000000000)
SELECT email AS "c:label" FROM shop.customers WHERE id = :id;
SELECT email AS "c:label" FROM shop.customers WHERE id = :id;
