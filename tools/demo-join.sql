-- A pgbench script for the tables of demo.sql: one order with everything it refers to, as an ORM would ask.
\set id random(1, 50000)
SELECT o.id, c.name, city.name, country.name, p.name, category.name, s.name, origin.name
FROM orders o
JOIN customers c ON c.id = o.customer_id
JOIN cities city ON city.id = c.city_id
JOIN countries country ON country.id = city.country_id
JOIN products p ON p.id = o.product_id
JOIN categories category ON category.id = p.category_id
JOIN suppliers s ON s.id = p.supplier_id
JOIN countries origin ON origin.id = s.country_id
WHERE o.id = :id;
