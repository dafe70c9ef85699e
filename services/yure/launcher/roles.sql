-- The superuser runs this before each start, so it must be safe to run again.
-- yure_owner owns the database. yure needs no password, and may only read.
-- An empty line after a semicolon ends a statement, even inside a block.
SET search_path = pg_catalog;

DO $$
DECLARE
    own text;
BEGIN
    -- The role that made the database hands on all that it owns with its name.
    IF to_regrole('yure_owner') IS NULL THEN
        ALTER ROLE yure RENAME TO yure_owner;
        CREATE ROLE yure LOGIN CONNECTION LIMIT 50;  -- Half, so that the owner can always connect.
        ALTER DEFAULT PRIVILEGES FOR ROLE yure_owner GRANT USAGE ON SCHEMAS TO yure;
        ALTER DEFAULT PRIVILEGES FOR ROLE yure_owner GRANT SELECT ON TABLES TO yure;
        FOR own IN SELECT nspname FROM pg_namespace
            WHERE nspowner = 'yure_owner'::regrole OR nspname = 'public'
        LOOP
            EXECUTE format('GRANT USAGE ON SCHEMA %I TO yure', own);
            EXECUTE format('GRANT SELECT ON ALL TABLES IN SCHEMA %I TO yure', own);
        END LOOP;
        -- What any role may do by default: make tables, store large objects, write to the
        -- write-ahead log, and take the lock that the archive waits for.
        REVOKE TEMPORARY ON DATABASE yure FROM PUBLIC;
        REVOKE CREATE ON SCHEMA public FROM PUBLIC;
        GRANT CREATE ON SCHEMA public TO yure_owner;
        FOR own IN SELECT oid::regprocedure FROM pg_proc
            WHERE proname ~ '^(lo_creat|lo_from_bytea|pg_logical_emit_message|pg_(try_)?advisory_)'
        LOOP
            EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', own);
            EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO yure_owner', own);
        END LOOP;
    END IF;
END $$;

SET password_encryption = 'scram-sha-256';

ALTER ROLE yure_owner PASSWORD '{password}';
