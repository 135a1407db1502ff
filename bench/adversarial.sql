-- Data on which the best plan depends on the values, so that a reused plan can lose. Loaded after shop.sql.
SET search_path = shop;

-- state:    one task in 1,000 is open, and only those are in tasks_open
-- assignee: NULL for half of the tasks, and about ten tasks for each of the others
-- project:  project p has about 100,000 / p^2 tasks, so there is every size in between
-- city:     determines zip, which the planner does not know
CREATE TABLE tasks (id int PRIMARY KEY, customer_id int NOT NULL, state text NOT NULL, assignee int,
                    project int NOT NULL, city int NOT NULL, zip int NOT NULL, due date NOT NULL,
                    title text NOT NULL, labels int[] NOT NULL);
INSERT INTO tasks
SELECT i, 1 + i * 7 % 20000, CASE WHEN i % 1000 = 0 THEN 'open' ELSE 'done' END,
       CASE WHEN i % 2 = 0 THEN 1 + i / 2 % 5000 END, 100000 / (1 + i * 37 % 100000),
       i % 100, i % 100, date '2020-01-01' + i * 13 % 2000,
       CASE WHEN i % 3 = 0 THEN 'Misc' ELSE 'Task ' || i END, ARRAY[0, 1 + i % 5000]
FROM generate_series(1, 100000) i;
CREATE INDEX tasks_open ON tasks (due) WHERE state = 'open';
CREATE INDEX ON tasks (customer_id);
CREATE INDEX ON tasks (assignee);
CREATE INDEX ON tasks (project);
CREATE INDEX ON tasks (city);
CREATE INDEX ON tasks (zip);
CREATE INDEX ON tasks (title);
CREATE INDEX ON tasks (lower(title));
CREATE INDEX ON tasks ((id % 10000));
CREATE INDEX ON tasks USING gin (labels);

-- The skewed tickets, as a tenant sees them.
CREATE ROLE clerk LOGIN;
GRANT USAGE ON SCHEMA shop TO clerk;
GRANT SELECT ON tickets, customers TO clerk;
ALTER TABLE tickets ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON tickets USING (tenant = current_setting('app.tenant')::int);

-- One reading a second. New ones lie beyond the end of the histogram.
CREATE TABLE readings (id serial, taken timestamp NOT NULL GENERATED ALWAYS AS ('2024-01-01'::timestamp + id * interval '1 s') STORED,
                       customer_id int NOT NULL);
INSERT INTO readings (customer_id) SELECT 1 + i % 20000 FROM generate_series(1, 50000) i;
CREATE INDEX ON readings (taken);

-- Every column needs a cast.
CREATE TABLE payments (customer_id bigint, reference varchar(40), amount numeric(10, 2), paid timestamp(0), line smallint);
