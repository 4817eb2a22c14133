-- Attaches `revoke_long_lived_token` to light-portal's list of long-lived tokens, if there is one.
DO $$
BEGIN
    IF to_regclass('auth_client_token_t') IS NOT NULL AND NOT EXISTS (
        SELECT FROM pg_trigger WHERE tgrelid = to_regclass('auth_client_token_t') AND tgname = 'tenantry_revoked'
    ) THEN
        CREATE TRIGGER tenantry_revoked AFTER DELETE ON auth_client_token_t
        FOR EACH ROW EXECUTE FUNCTION revoke_long_lived_token();
    END IF;
END $$;
