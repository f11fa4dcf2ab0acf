//! What each kind of provider's word on an address is good for, and what each does in its own way.

use super::*;

async fn status_of(app: &TestApp, connection: &Connection, person: Value) -> Value {
    me(&*app.through(connection, person).await).await["email_status"].take()
}

#[tokio::test]
async fn google_proves_an_address_of_gmail_or_of_a_workspace_and_no_other() {
    let app = TestApp::start().await;
    let google = app.admin().await.connect("google", json!({})).await;
    for (number, (address, claims, status)) in (1..).zip([
        ("a@gmail.com", json!({}), "proven"),
        ("b@corp.example", json!({"email_verified": "true"}), "proven"),
        ("c@corp.example", json!({"hd": null}), "claimed"),
        ("d@corp.example", json!({"email_verified": "false"}), "claimed"),
        ("e@notgmail.com", json!({"hd": null}), "claimed"),
        ("f@gmail.com", json!({"iss": google.provider.url}), "proven"),
    ]) {
        assert_eq!(status_of(&app, &google, merged(person(number, address), claims)).await, status, "{address}");
    }
}

#[tokio::test]
async fn an_organizations_google_goes_by_the_workspace_and_not_by_the_address() {
    let app = TestApp::start().await;
    let (_, google) = acme(&app, "google", json!({})).await;
    for workspace in [Value::Null, json!("other.example")] {
        assert_refused(
            &app,
            &google,
            merged(person(1, ADA), json!({"hd": workspace})),
            403,
            "did not confirm an address",
        )
        .await;
    }
    assert_eq!(status_of(&app, &google, person(1, ADA)).await, "proven");
}

#[tokio::test]
async fn microsoft_proves_an_address_only_with_xms_edov_and_a_subject_counts_within_its_tenant() {
    let app = TestApp::start().await;
    let microsoft = app.admin().await.connect("microsoft", json!({})).await;
    assert_eq!(status_of(&app, &microsoft, person(1, "a@corp.example")).await, "proven");
    let unchecked = json!({"xms_edov": null, "email_verified": true});
    assert_eq!(status_of(&app, &microsoft, merged(person(2, "b@corp.example"), unchecked)).await, "claimed");
    let nameless = json!({"email": null, "preferred_username": "c@corp.example"});
    assert_eq!(status_of(&app, &microsoft, merged(person(3, ""), nameless)).await, Value::Null);
    assert_eq!(microsoft.provider.calls_to("/userinfo"), 0);

    let by_app = |number| merged(person(number, "e@corp.example"), json!({"oid": "the same in every app"}));
    assert_eq!(app.through(&microsoft, by_app(4)).await.id, app.through(&microsoft, by_app(5)).await.id);

    let personal = json!({"tid": "9188040d-6c67-4c5b-b112-36a304b66dad"});
    let namesake = app.through(&microsoft, merged(person(1, "d@corp.example"), personal)).await;
    assert_eq!(me(&namesake).await["email"], "d@corp.example");
}

#[tokio::test]
async fn microsofts_issuer_must_fit_the_tenant_the_key_and_the_connection() {
    const OTHER: &str = "99999999-2222-3333-4444-555555555555";
    let app = TestApp::start().await;
    let (admin, common) = acme(&app, "microsoft", json!({})).await;
    let issuer_of = |tenant: &str| format!("{}/{tenant}/v2.0", common.provider.url);
    let refused = async |connection, claims| {
        assert_refused(&app, connection, merged(person(1, ADA), claims), 424, "another issuer").await
    };
    refused(&common, json!({"iss": issuer_of(OTHER)})).await;
    refused(&common, json!({"tid": "{tenantid}"})).await;
    assert_refused(&app, &common, merged(person(1, ADA), json!({"xms_edov": null})), 403, "optional claim xms_edov")
        .await;

    let own = admin.connect_to(&common.provider, json!({"issuer": issuer_of("acme.example")})).await;
    refused(&own, json!({"tid": OTHER})).await;
    assert_eq!(status_of(&app, &own, person(1, ADA)).await, "proven");

    let narrow = admin.connect("microsoft", json!({})).await;
    narrow.provider.facts().key = Some(json!({"issuer": format!("{}/{OTHER}/v2.0", narrow.provider.url)}));
    refused(&narrow, json!({})).await;
}

#[tokio::test]
async fn github_goes_by_the_number_and_by_the_primary_address_if_it_is_verified() {
    let app = TestApp::start().await;
    let github = app.admin().await.connect("github", json!({})).await;
    let first = app.through(&github, person(1, "a@corp.example")).await;
    assert_has(
        &me(&first).await,
        json!({"email": "a@corp.example", "email_status": "proven", "display_name": "Ada Conti"}),
    );
    assert_eq!(app.through(&github, person(1, "moved@corp.example")).await.id, first.id);
    assert_eq!(
        status_of(&app, &github, merged(person(2, "b@corp.example"), json!({"email_verified": false}))).await,
        "claimed"
    );

    app.admin().await.patch(&github.path, json!({"client_secret": "mistyped"})).await.is(200);
    assert_refused(&app, &github, person(1, "a@corp.example"), 424, "incorrect_client_credentials").await;
}

#[tokio::test]
async fn a_plain_provider_proves_addresses_only_in_its_organizations_domains() {
    let app = TestApp::start().await;
    let plain = app.admin().await.connect("oidc", json!({})).await;
    app.give_domains(1, &["own.example"]).await;
    for (number, (address, verified, status)) in (1..).zip([
        ("a@gmail.com", json!(true), "claimed"),
        ("b@own.example", json!("true"), "proven"),
        ("c@own.example", json!(false), "claimed"),
        ("d@sub.own.example", json!(true), "claimed"),
    ]) {
        let claims = json!({"email_verified": verified, "xms_edov": null});
        assert_eq!(status_of(&app, &plain, merged(person(number, address), claims)).await, status, "{address}");
    }
}

#[tokio::test]
async fn userinfo_supplies_a_missing_address_with_its_own_word_and_for_the_same_subject() {
    let app = TestApp::start().await;
    let (_, plain) = acme(&app, "oidc", json!({})).await;
    plain.provider.facts().userinfo = Some(json!({"email": ADA, "email_verified": null}));
    assert_refused(&app, &plain, json!({"sub": "1", "email_verified": true, "email": null}), 403, "did not confirm")
        .await;
    plain.provider.facts().userinfo = Some(json!({"sub": "2", "email": ADA, "email_verified": true}));
    assert_refused(&app, &plain, json!({"sub": "1"}), 424, "somebody else").await;
    assert_eq!(status_of(&app, &plain, json!({"sub": "2"})).await, "proven");
}
