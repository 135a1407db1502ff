-- 17 tables, more than join_collapse_limit: two lines of an order, its shipment, and the next order.
\set id random(1, 49999)
SELECT o.placed, c.email, n.name, p1.name, g1.name, u1.name, n1.name, p2.name, g2.name, u2.name, n2.name, r.name,
       following.placed, buyer.email
FROM shop.orders o
JOIN shop.customers c ON c.id = o.customer_id
JOIN shop.countries n ON n.id = c.country_id
JOIN shop.items i1 ON i1.order_id = o.id AND i1.line = 1
JOIN shop.products p1 ON p1.id = i1.product_id
JOIN shop.categories g1 ON g1.id = p1.category_id
JOIN shop.suppliers u1 ON u1.id = p1.supplier_id
JOIN shop.countries n1 ON n1.id = u1.country_id
JOIN shop.items i2 ON i2.order_id = o.id AND i2.line = 2
JOIN shop.products p2 ON p2.id = i2.product_id
JOIN shop.categories g2 ON g2.id = p2.category_id
JOIN shop.suppliers u2 ON u2.id = p2.supplier_id
JOIN shop.countries n2 ON n2.id = u2.country_id
JOIN shop.shipments s ON s.order_id = o.id
JOIN shop.carriers r ON r.id = s.carrier_id
JOIN shop.orders following ON following.id = o.id + 1
JOIN shop.customers buyer ON buyer.id = following.customer_id
WHERE o.id = :id;
