-- Each call creates a temporary table, for plans that are cheaper to make than to load.
\set id random(1, 20000)
SELECT shop.tiny(:id);
