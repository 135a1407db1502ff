-- Each call fills a temporary table past its threshold, and no statistics would change the plan.
\set rows random(600, 900)
SELECT shop.refill(:rows);
