-- The text never changes. The planner reads the tenant from a setting.
\set tenant case when random(1, 10) = 1 then 0 else random(1, 5000) end
SET app.tenant = :tenant;
SELECT t.id, c.email FROM shop.tickets t JOIN shop.customers c ON c.id = t.customer_id
WHERE t.tenant = current_setting('app.tenant')::int ORDER BY t.id DESC LIMIT 10;
