//! `tenantry import`, as an operator runs it.

use serde_json::{Value, json};

use crate::harness::{Database, PKCE, World, tenantry};

const TENANTS: &str =
    "slug,name,type,parent\nnorth,\"Nord, Søn & \"\"Co\"\"\",Department,acme\nacme,Acme,,\n";
const PEOPLE: &str = "email,first_name,last_name,tenant,roles\n\
    zoe@example.test,Zoë,O'Neil,north,OWNER editor\n\
    yan@example.test,Yan,,acme,USER\n\
    bob@example.test,Other,,acme,USER\n";

/// Standard output if it succeeds, and standard error if it fails.
pub fn import(db: &Database, flags: &[&str], files: &[&[u8]]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let mut command = tenantry(&["import"]);
    for (name, content) in ["a", "b", "c"].into_iter().zip(files) {
        std::fs::write(folder.path().join(name), content).unwrap();
        command.arg(name);
    }
    let output = command
        .args(flags)
        .current_dir(&folder)
        .env("TENANTRY_DATABASE__URL", &db.url)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

async fn outcome(db: &Database) -> Vec<Value> {
    db.rows(
        "SELECT h.slug, h.host_name, h.host_type, p.slug AS parent, email, first_name, last_name, m.current,
                (SELECT string_agg(role_id, ' ' ORDER BY role_id COLLATE \"C\") FROM role_user_t r
                 WHERE (r.host_id, r.user_id) = (m.host_id, m.user_id))
         FROM host_t h LEFT JOIN host_t p ON p.host_id = h.parent_id
         JOIN user_host_t m ON m.host_id = h.host_id JOIN user_t USING (user_id)
         WHERE h.slug IN ('acme', 'north') ORDER BY email",
    )
    .await
}

fn expected() -> [Value; 3] {
    [
        json!([
            "acme",
            "Acme",
            "Organization",
            null,
            "bob@example.test",
            "Bob",
            "Demo",
            false,
            "USER"
        ]),
        json!([
            "acme",
            "Acme",
            "Organization",
            null,
            "yan@example.test",
            "Yan",
            null,
            true,
            "USER"
        ]),
        json!([
            "north",
            "Nord, Søn & \"Co\"",
            "Department",
            "acme",
            "zoe@example.test",
            "Zoë",
            "O'Neil",
            true,
            "OWNER editor"
        ]),
    ]
}

#[tokio::test]
async fn a_dry_run_adds_nothing_and_a_repeat_undoes_nothing() {
    let world = World::start().await;
    let db = &world.db;
    let files = [PEOPLE.as_bytes(), TENANTS.as_bytes()];
    let before = db.dump();
    let planned = import(db, &["--dry-run"], &files).unwrap();
    assert_eq!(db.dump(), before);
    let done = import(db, &[], &files).unwrap();
    let figures: Vec<u8> = done.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    assert!(planned.starts_with(&done) && figures == [2, 0, 2, 1, 3, 0, 4, 0], "{planned}{done}");
    assert_eq!(outcome(db).await, expected());

    let admin = world.operator("admin").await;
    let acme = format!(
        "/tenants/{}",
        db.row("SELECT host_id FROM host_t WHERE slug = 'acme'").await.as_str().unwrap()
    );
    let actors = admin.list(&format!("{acme}/audit?q=UserHostCreated"), "actor").await;
    assert_eq!(actors, [json!({ "type": "command_line" }), json!({ "type": "command_line" })]);
    assert_eq!(
        world.app("portal").login("bob", &[("tenant", "acme")]).await.claims["role"],
        "USER"
    );
    admin.delete(&format!("{acme}/users/{}", world.user("bob").await)).await.expect(204);
    admin.patch(&acme, json!({ "name": "Renamed", "slug": "moved" })).await.expect(200);

    let events = db.count("event_store_t").await;
    assert_eq!(import(db, &[], &files).unwrap().matches(" 0 new").count(), 4);
    assert_eq!(db.count("event_store_t").await, events);
    assert_eq!(admin.list(&format!("{acme}/users"), "email").await, ["yan@example.test"]);
    assert_eq!(admin.get(&acme).await.json["name"], "Renamed");
}

#[tokio::test]
async fn files_as_spreadsheets_save_them_give_the_same_result() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let split_by = |text: &str, by: &str| text.replace(',', by).replace(&format!("{by} "), ", ");
    let retitled = |text: &str| {
        let (header, rows) = text.split_once('\n').unwrap();
        let header = header.to_uppercase().replace('_', " ").replace(',', " , ");
        format!("Export of 3 May,,\n\n{header},\n,,,,\n{}\n\n", rows.replace('\n', ",\n"))
    };
    type Form<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let forms: [Form; 8] = [
        &|text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        &|text| utf16(&format!("\u{feff}{}", split_by(text, "\t")), u16::to_le_bytes),
        &|text| utf16(text, u16::to_be_bytes),
        &|text| format!("sep=;\n{}", split_by(text, ";")).into(),
        &|text| text.trim_end().replace('\n', "\r").into(),
        &|text| retitled(text).into(),
        &|text| text.chars().map(|letter| letter as u8).collect(),
        &|text| text.replace('\n', ",Remarks\n").into(),
    ];
    for (number, form) in forms.iter().enumerate() {
        let db = Database::seeded();
        let files = [&form(TENANTS)[..], &form(PEOPLE)];
        let flags: &[&str] = match number {
            6 => &["--encoding", "windows-1252"],

            _ => &[],
        };
        if number == 6 {
            assert!(
                import(&db, &[], &files)
                    .unwrap_err()
                    .contains("a: line 2, column 2: name is not UTF-8")
            );
        }
        import(&db, flags, &files).unwrap();
        assert_eq!(outcome(&db).await, expected(), "form {number}");
    }

    let lines = [
        json!({ "email": "zoe@example.test", "firstName": "Zoë", "last_name": "O'Neil", "verified": true }),
        json!({ "email": "zoe@example.test", "tenant": "north", "roles": ["OWNER", "editor"] }),
        json!({ "slug": "north", "name": "Nord, Søn & \"Co\"", "type": "Department", "parent": "acme" }),
        json!({ "slug": "acme", "name": "Acme", "parent": null, "created_at": {} }),
        json!({ "email": "Yan@Example.test", "first_name": "Yan", "tenant": "acme", "roles": "USER" }),
        json!({ "email": "bob@example.test", "tenant": "acme", "roles": ["USER"] }),
    ];
    let db = Database::seeded();
    import(
        &db,
        &["--ignore", "createdAt"],
        &[lines.map(|line| format!("{line}\n\n")).concat().as_bytes()],
    )
    .unwrap();
    assert_eq!(outcome(&db).await, expected());
}

#[test]
fn a_bad_row_is_named_by_line_and_column_and_nothing_is_imported() {
    let db = Database::seeded();
    let before = db.dump();
    for (file, complaint) in [
        ("email,locked\na@b.test,no\n\nnobody,no\n", "line 4, column 1: email"),
        ("email,locked\na@b.test,perhaps\n", "line 2, column 2: locked must be true or false"),
        ("email,password_hash\na@b.test,hunter2\n", "line 2, column 2: password_hash must be"),
        ("email,pasword_hash\na@b.test,x\n", "line 1, column 2: \"pasword_hash\" is not a column"),
        ("email,first_name\na@b.test,A,B\n", "line 2, column 3: this cell has no heading"),
        ("email,first_name\na@b.test\n", "line 2, column 2: the row ends"),
        ("email,first_name\na@b.test,\"A\nc@d.test,C\n", "line 2, column 2: a quote is not closed"),
        ("email,first_name\na@b.test,A\0\n", "line 2, column 2: first_name"),
        (
            "email,first_name\na@b.test,A\nA@b.test,B\n",
            "line 3, column 2: first_name differs from that on line 2",
        ),
        ("email,tenant\nbob@example.test,nowhere\n", "line 2, column 2: tenant is not a tenant"),
        ("email,tenant\ntypo@example.test,acme\n", "line 2, column 1: email has no account"),
        ("slug,name\norg-a,Ours\n", "line 2, column 1: slug belongs to another tenant"),
        ("slug,name\nadmin,Ours\n", "line 2, column 1: slug is reserved"),
        (
            "slug,name,parent\nyin,A,yang\nyang,B,yin\n",
            "line 2, column 3: parent would make a cycle",
        ),
        (
            "{\"email\":\"a@b.test\"}\n{\"email\": hunter2}\n",
            "line 2, column 11: each line must be one JSON object",
        ),
        ("{\"email\":\"a@b.test\",\"locked\":{}}\n", "line 1, column locked"),
        ("[{\"email\":\"a@b.test\"},\n{\"email\":hunter2}]", "line 2: this is not valid JSON"),
        ("{\"users\": [\n {\"email\":\"a@b.test\"}", "line 2: the JSON document is cut short"),
        (
            "email,tenant,roles\nbob@example.test,acme,\"PROJECT OWNER, VIEWER\"\n",
            "line 2, column 3: roles must be",
        ),
        (
            "email,tenant,roles\nbob@example.test,acme,PROJECT OWNER\n",
            "line 2, column 3: roles may be one name",
        ),
        (
            "email,tenant,roles\nbob@example.test,acme,ADMIN ASSISTANT\n",
            "line 2, column 3: roles may be one name",
        ),
        (
            "email,tenant,roles\nbob@example.test,acme,Project Manager\n",
            "line 2, column 3: roles may be one name",
        ),
        (
            "email,tenant,roles\nbob@example.test,acme,ОWNER\n",
            "line 2, column 3: roles must not imitate",
        ),
        (
            "slug,name,type\nelm,Elm,organization\n",
            "line 2, column 3: type differs only in case from Organization",
        ),
        (
            "email,Terminated,Remarks\na@b.test,yes,x\n",
            "line 1, column 2: \"Terminated\" is not a column",
        ),
        ("email,status\na@b.test,On leave\n", "line 2: \"status\" must be Active"),
        ("a@b.test,A\n", "there is no header"),
        ("beta,Beta\nslug,name\nzeta,Zeta\n", "line 1 looks like a row"),
        ("a@b.test,A,\nemail,first_name,last_name\n", "line 1 looks like a row"),
        (
            "email,tenant,roles\nbob@example.test,acme,Owner\n",
            "line 2, column 3: roles has a role that differs only in case from OWNER",
        ),
        ("email\na@b.test;\n", "line 2, column 1: email must be one email address"),
        (
            "email,locked,tenant\ndave@example.test,true,acme\n",
            "line 2, column 2: locked is true, but",
        ),
        ("", "it is empty"),
    ] {
        let said = import(&db, &[], &[TENANTS.as_bytes(), PEOPLE.as_bytes(), file.as_bytes()])
            .unwrap_err();
        assert!(
            said.contains(&format!("c: {complaint}")) && said.contains("nothing was imported"),
            "{file}\n{said}"
        );
        assert!(!said.contains("hunter2"), "{said}");
    }
    let many: String = (0..5000).map(|n| format!("u{n}@example.test\n")).collect();
    let said =
        import(&db, &[], &[format!("email\n{many}{}", "bad\n".repeat(60)).as_bytes()]).unwrap_err();
    assert!(said.contains("line 5002, column 1") && said.contains("and 10 more"), "{said}");
    assert_eq!(db.dump(), before);
}

#[tokio::test]
async fn a_slug_does_not_hand_members_to_a_stranger_or_to_another_customer() {
    let world = World::start().await;
    let run = |file: &str| import(&world.db, &[], &[file.as_bytes()]);
    let claimed = world.claim_acme(&world.app("portal").login("bob", &[]).await.access).await;
    for file in [
        "slug,name\nacme,Acme\n",
        "slug,name,parent\nnorth,North,acme\n",
        "email,tenant\ncarol@example.test,acme\n",
    ] {
        assert!(run(file).unwrap_err().contains("give its id"), "{file}");
    }
    run(&format!("email,tenant\ncarol@example.test,{claimed}\n")).unwrap();
    world
        .operator("admin")
        .await
        .post("/tenants", json!({ "name": "Ours", "slug": "ours" }))
        .await
        .expect(201);
    run("email;tenant;\ncarol@example.test;ours;\n").unwrap();
    assert_eq!(world.db.count("user_host_t WHERE user_id = $carol").await, 2);

    run("slug,name,parent\nnorth,North,org-a\n").unwrap();
    for other in ["north,North,org-b", "north,Northern,org-a"] {
        assert!(
            run(&format!("slug,name,parent\n{other}\n"))
                .unwrap_err()
                .contains("belongs to another tenant")
        );
    }
}

#[tokio::test]
async fn another_master_hosts_tenant_takes_no_members() {
    let world = World::start().await;
    let second = world.second_master().await.master();
    world
        .db
        .run(&format!("UPDATE host_t SET auth_host_id = '{second}' WHERE host_id = $org_b"))
        .await;
    for name in ["org-b".to_owned(), world.tenant("org-b"), second] {
        let file = format!("email,tenant\ncarol@example.test,{name}\n");
        assert!(
            import(&world.db, &[], &[file.as_bytes()]).unwrap_err().contains("is not a tenant")
        );
    }
}

#[tokio::test]
async fn an_imported_hash_logs_in_and_is_then_replaced() {
    let world = World::start().await;
    // Made by Python's argon2-cffi, bcrypt and hashlib.
    let hashes = [
        (
            "argon",
            "$argon2i$v=19$m=256,t=1,p=2$5alTOppc4EvaxvVS/uz7TA$Hnzwi1ow9ZFSh3+ALUEHv94Yha3n6T4kZW2mz+QXuRk",
        ),
        ("bcrypt", "$2b$04$8ubKL2qkd3PtOiP6sjocGOPMe3RGET1fImMwZv/tFOoW2SwEU/BK."),
        ("pbkdf", "pbkdf2_sha256$1000$salt1234$4jUfGAldvXRA3hLvMHojDqmPVDAILmZKSSStCymcRco="),
    ];
    let rows =
        hashes.map(|(name, hash)| format!("{name}@example.test,\"{hash}\",org-a\n")).concat();
    import(&world.db, &[], &[format!("email,password_hash,tenant\n{rows}").as_bytes()]).unwrap();
    let portal = world.app("portal");
    for (name, _) in hashes {
        assert_ne!(portal.form_login(name, PKCE).await.status, 302);
        for _ in 0..2 {
            assert_eq!(
                portal.login(name, &[("j_password", "sésame")]).await.claims["host"],
                world.tenant("org-a")
            );
        }
    }
    assert_eq!(
        world.db.rows("SELECT DISTINCT split_part(password, '$', 4) FROM user_t").await.len(),
        1
    );
}
