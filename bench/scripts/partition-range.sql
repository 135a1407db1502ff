-- Ranges over one to six of 256 partitions: far more sets of partitions than variants.
\set low random(0, 100000)
\set high :low + random(1, 2000)
SELECT max(id) FROM shop.events WHERE id >= :low AND id < :high;
