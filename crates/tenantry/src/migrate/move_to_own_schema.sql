-- Returns the statements that move the objects named in $1 out of light-portal's schema and into the
-- schema $2. Views go first, because a query locks a view before the tables under it.
WITH portal AS (
    SELECT relnamespace AS namespace FROM pg_class WHERE oid = 'auth_session_t'::regclass
), functions AS (
    SELECT oid::regprocedure AS signature, prosecdef FROM pg_proc
    WHERE pronamespace = (TABLE portal) AND proname::text = ANY ($1)
), statements (place, statement) AS (
    SELECT CASE relkind WHEN 'v' THEN 1 ELSE 2 END, format('ALTER TABLE %s SET SCHEMA %s', oid::regclass, $2::text)
    FROM pg_class WHERE relnamespace = (TABLE portal) AND relname::text = ANY ($1)
    UNION ALL
    SELECT 3, format('ALTER FUNCTION %s SET SCHEMA %s', signature, $2) FROM functions
    UNION ALL
    -- A function that runs as its owner has kept the search path with which it was created.
    SELECT 4, format('ALTER FUNCTION %s SET search_path FROM CURRENT', signature) FROM functions WHERE prosecdef
)
SELECT string_agg(statement, '; ' ORDER BY place) FROM statements
