BEGIN;
TRUNCATE shop.imported;
COPY shop.imported FROM 'import.tsv';
END;
