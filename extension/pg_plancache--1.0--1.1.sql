\echo Use "ALTER EXTENSION pg_plancache UPDATE TO '1.1'" to load this file. \quit
