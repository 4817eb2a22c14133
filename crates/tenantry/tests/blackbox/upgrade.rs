//! During an upgrade, the database is ahead of some processes and never behind any.

use crate::harness::{Database, World, cluster, eventually};

#[tokio::test]
async fn running_services_are_untroubled_by_a_later_releases_columns() {
    let world = World::with("database.max_connections = 1").await;
    let portal = world.app("portal");
    let admin = world.operator("admin").await;
    let org_a = world.tenant_path("org-a");
    let work = async || {
        let tokens = portal.refreshed(&portal.login("alice", &[]).await.refresh).await;
        portal.log_out_with_bearer(&tokens.access).await.expect(200);
        for list in
            ["users", "roles", "clients", "sessions", "audit", "invitations", "domains", "keys"]
        {
            admin.get(&format!("{org_a}/{list}")).await.expect(200);
        }
        admin.get("/providers/main/keys").await.expect(200);
    };
    // Each connection now holds prepared statements, which must survive the change.
    work().await;
    let later = "DO $$ DECLARE name text; BEGIN
            FOR name IN SELECT tablename FROM pg_tables WHERE schemaname = 'public' LOOP
                EXECUTE format('ALTER TABLE %I ADD COLUMN later integer NOT NULL DEFAULT 0', name);
                COMMIT;
            END LOOP;
        END $$";
    world.db.run(later).await;
    world
        .db
        .run("INSERT INTO tenantry_migration_t VALUES (9999, 'later', now(), true, '', 0)")
        .await;
    work().await;
    tenantry::migrate::run(&world.config, false).await.unwrap();
    work().await;
}

#[tokio::test]
async fn a_release_is_not_ready_until_its_migrations_have_run() {
    let mut cluster = cluster(&[]).await;
    let url = cluster.database.url("postgres");
    let pod = ("token", 0);
    let renumber = async |sql| Database::try_run_as(&url, sql).await.unwrap();
    renumber("UPDATE tenantry_migration_t SET version = -version WHERE version > 9").await;
    cluster.launch(pod).unwrap();
    eventually("advice", async || cluster.log("token").contains("run `tenantry migrate`")).await;
    assert!(!cluster.is_ready(pod).await);
    renumber("UPDATE tenantry_migration_t SET version = abs(version)").await;
    cluster.register_when_ready(pod).await.unwrap();
}
