-- since: 17
-- Values in the SQL/JSON functions, whose paths and defaults are not ordinary arguments.
CREATE TABLE t (id int, j jsonb); INSERT INTO t VALUES (1, '{"a": 1, "b": [2, 3], "c": "x"}');
* SELECT JSON_VALUE(j, '$.a' RETURNING int DEFAULT 5 ON EMPTY DEFAULT 6 ON ERROR), JSON_QUERY(j, '$.b[$i]' PASSING 0 AS i), JSON_EXISTS(j, '$.a') FROM t;
SELECT JSON_VALUE(j, '$.z' RETURNING int DEFAULT 7 ON EMPTY DEFAULT 8 ON ERROR), JSON_QUERY(j, '$.b[$i]' PASSING 1 AS i), JSON_EXISTS(j, '$.z') FROM t;
SELECT JSON_VALUE(j, '$.c' RETURNING int DEFAULT 7 ON EMPTY DEFAULT 9 ON ERROR), JSON_QUERY(j, '$.b[$i]' PASSING 2 AS i), JSON_EXISTS(j, '$.c') FROM t;
* SELECT x.* FROM t, JSON_TABLE(j, '$' PASSING 1 AS p COLUMNS (a int PATH '$.a' DEFAULT 1 ON EMPTY, p int PATH '$p', NESTED '$.b[*]' COLUMNS (b int PATH '$'))) x;
SELECT x.* FROM t, JSON_TABLE(j, '$' PASSING 2 AS p COLUMNS (a int PATH '$.z' DEFAULT 2 ON EMPTY, p int PATH '$p', NESTED '$.b[*]' COLUMNS (b int PATH '$'))) x;
SELECT x.* FROM t, JSON_TABLE(j, '$' PASSING 2 AS p COLUMNS (a int PATH '$.z' DEFAULT 2 ON EMPTY, p int PATH '$p', NESTED '$.b[0]' COLUMNS (b int PATH '$'))) x;
* SELECT * FROM JSON_TABLE('[1, 2]', '$[*]' COLUMNS (n int PATH '$'));
SELECT * FROM JSON_TABLE('[3, 4]', '$[*]' COLUMNS (n int PATH '$'));
* SELECT JSON_OBJECT('a': 1, 'b': id), JSON_ARRAY(1, 'x', id), JSON('{"a": 1}'), JSON_SCALAR(1), JSON_SERIALIZE('{"a": 1}'), '[]' IS JSON ARRAY FROM t;
SELECT JSON_OBJECT('c': 2, 'd': id), JSON_ARRAY(2, 'y', id), JSON('{"b": 2}'), JSON_SCALAR(2), JSON_SERIALIZE('{"b": 2}'), '{}' IS JSON ARRAY FROM t;
* SELECT JSON_OBJECTAGG('a': id + 1), JSON_ARRAYAGG(id + 1 ORDER BY id) FROM t;
SELECT JSON_OBJECTAGG('b': id + 2), JSON_ARRAYAGG(id + 2 ORDER BY id) FROM t;
* SELECT JSON_VALUE('{"a": 1}', '$.a'), JSON_OBJECT('a': '1' FORMAT JSON) FROM t WHERE id = 0;
SELECT JSON_VALUE('{"a": 1}', '$.a'), JSON_OBJECT('a': 'x' FORMAT JSON) FROM t WHERE id = 0;
* EXPLAIN (COSTS off, VERBOSE) SELECT JSON_VALUE(j, '$.a' DEFAULT 'a' ON EMPTY), JSON_OBJECT('a': '1' FORMAT JSON, 'b': id) FROM t;
EXPLAIN (COSTS off, VERBOSE) SELECT JSON_VALUE(j, '$.b' DEFAULT 'b' ON EMPTY), JSON_OBJECT('c': '2' FORMAT JSON, 'd': id) FROM t;
