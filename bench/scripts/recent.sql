-- Ranges at the end of a growing table, which the statistics have not seen, and now and then most of its history.
\set customer random(1, 20000)
INSERT INTO shop.readings (customer_id) VALUES (:customer) RETURNING taken - interval '10 s' AS since \gset
\if :customer % 20 = 0
SELECT timestamp '2024-01-01 01:00' AS since \gset
\endif
SELECT c.email FROM shop.readings r JOIN shop.customers c ON c.id = r.customer_id
WHERE r.taken > ':since' LIMIT 200;
