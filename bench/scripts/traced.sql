-- A tracing library gives each statement a comment of its own.
\set id random(1, 20000)
\set trace random(1, 2000000000)
SELECT email FROM shop.customers WHERE id = :id /* traceparent='00-:trace-01' */;
