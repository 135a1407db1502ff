-- The large tenant comes so seldom that the plan for the small ones has long proved itself.
\set tenant case when random(1, 200) = 1 then 0 else random(1, 5000) end
SELECT id FROM shop.tickets WHERE tenant = :tenant ORDER BY id DESC LIMIT 10;
