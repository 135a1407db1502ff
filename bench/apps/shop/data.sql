-- A few categories, products and customers account for most of the rows that refer to them.
INSERT INTO categories (name, slug) SELECT 'Category ' || i, 'category-' || i FROM generate_series(1, 60) i;
INSERT INTO brands (name) SELECT 'Brand ' || i FROM generate_series(1, 150) i;

INSERT INTO products (category_id, brand_id, sku, name, description, price, sale_price, active, featured,
                      created_at, updated_at)
SELECT pg_temp.skewed(60), CASE WHEN random() < 0.9 THEN pg_temp.skewed(150) END, 'SKU-' || to_char(i, 'FM00000'),
       pg_temp.phrase(3), CASE WHEN random() < 0.8 THEN pg_temp.phrase(12) END,
       price, CASE WHEN random() < 0.1 THEN price * 0.8 END, random() < 0.9, random() < 0.03, added, added
FROM (SELECT i, pg_temp.skewed(500) + 0.99, pg_temp.moment(i, 8000) FROM generate_series(1, 8000) i)
     AS drawn (i, price, added);

INSERT INTO stock_levels (product_id, warehouse, quantity, backorderable)
SELECT id, warehouse, pg_temp.skewed(200) - 1, random() < 0.2
FROM products, generate_series(1, 3) warehouse WHERE warehouse = 1 OR (id + warehouse) % 3 = 0;

INSERT INTO customers (email, note, newsletter, confirmed_at, created_at, updated_at)
SELECT 'customer' || i || '@example.org', CASE WHEN random() < 0.1 THEN pg_temp.phrase(3) END, random() < 0.3,
       CASE WHEN random() < 0.9 THEN joined END, joined, joined
FROM generate_series(1, 10000) i, pg_temp.moment(i, 10000) joined;

-- Old orders are shipped (2) or cancelled (3), and the newest are placed (0) or paid (1).
INSERT INTO orders (customer_id, status, total, gift, coupon, placed_at, shipped_at, created_at, updated_at)
SELECT pg_temp.skewed(10000), CASE WHEN i > 29000 THEN i % 2 WHEN i % 25 = 0 THEN 3 ELSE 2 END,
       pg_temp.skewed(900) + 0.99, random() < 0.1, CASE WHEN random() < 0.2 THEN pg_temp.phrase(1) END,
       placed, CASE WHEN i <= 29000 AND i % 25 <> 0 THEN placed + interval '1 day' END, placed, placed
FROM generate_series(1, 30000) i, pg_temp.moment(i, 30000) placed;

INSERT INTO line_items (order_id, product_id, quantity, price)
SELECT id, pg_temp.skewed(8000), pg_temp.skewed(4), pg_temp.skewed(500) + 0.99
FROM (SELECT id, pg_temp.skewed(6) AS items FROM orders) AS drawn, generate_series(1, items);

INSERT INTO reviews (product_id, customer_id, rating, body, verified, created_at, updated_at)
SELECT pg_temp.skewed(8000), pg_temp.uniform(10000), 6 - pg_temp.skewed(5),
       CASE WHEN random() < 0.6 THEN pg_temp.phrase(10) END, random() < 0.7, written, written
FROM generate_series(1, 20000) i, pg_temp.moment(i, 20000) written ON CONFLICT DO NOTHING;

UPDATE products SET reviews_count = (SELECT count(*) FROM reviews WHERE product_id = products.id);
CLUSTER products USING products_pkey;
