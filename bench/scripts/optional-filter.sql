-- A search form in which 0 means "any". With known values the unused filter folds away.
\set by_customer random(0, 1)
\set customer :by_customer * random(1, 20000)
\set assignee (1 - :by_customer) * random(1, 5000)
SELECT count(*) FROM shop.tasks
WHERE (:customer = 0 OR customer_id = :customer) AND (nullif(:assignee, 0) IS NULL OR assignee = :assignee);
