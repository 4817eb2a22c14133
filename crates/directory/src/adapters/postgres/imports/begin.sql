SET LOCAL statement_timeout = 0;
SET LOCAL idle_in_transaction_session_timeout = '10min';
SET LOCAL work_mem = '64MB';
SELECT pg_advisory_xact_lock(hashtext('tenantry import'), 0);

-- A row has a slug or an email.
CREATE TEMPORARY TABLE import_row (
    file integer, line bigint, id uuid, fresh_id uuid,
    slug text, name text, kind text, parent text,
    email text, is_account boolean, first_name text, last_name text, password_hash text,
    verified boolean, locked boolean, tenant text, roles text[], doubtful_roles text[], other_spellings text[]
) ON COMMIT DROP;
