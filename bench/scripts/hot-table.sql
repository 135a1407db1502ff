-- A small table crosses its threshold in every fourth transaction.
\set id random(1, 20000)
UPDATE shop.gauges SET level = level + 1 WHERE bank = :id % 2;
SELECT count(*) FROM shop.gauges WHERE level > :id;
