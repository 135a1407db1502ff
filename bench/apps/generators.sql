-- What each application's data.sql makes its rows from. The variable "words" holds words.txt.
SELECT setseed(0.5);

-- From 1 to n. Low numbers are common: the first hundredth of them is drawn a fifth of the time.
CREATE FUNCTION pg_temp.skewed(n int) RETURNS int LANGUAGE sql
RETURN 1 + floor(n * random() ^ 3);

CREATE FUNCTION pg_temp.uniform(n int) RETURNS int LANGUAGE sql
RETURN 1 + floor(n * random());

CREATE FUNCTION pg_temp.phrase(length int, words text[] DEFAULT string_to_array(:'words', ' ')) RETURNS text
LANGUAGE sql
RETURN (SELECT string_agg(words[pg_temp.skewed(cardinality(words))], ' ') FROM generate_series(1, length));

-- The time of row i of n, in the two years before the applications' clocks start.
CREATE FUNCTION pg_temp.moment(i bigint, n int) RETURNS timestamptz LANGUAGE sql
RETURN timestamptz '2025-01-01 00:00 UTC' - interval '730 days' * (1 - i::float / n);
