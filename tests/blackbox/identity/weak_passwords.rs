use super::*;

async fn checking() -> TestApp {
    TestApp::with_settings(&[("ANAGRAFE_PASSWORD_CHECK", "on")]).await
}

#[tokio::test]
async fn the_check_refuses_what_a_guesser_tries_first_and_is_off_by_default() {
    let (app, unchecked) = (checking().await, TestApp::controlled().await);
    let form = json!({"email": "Ada.Conti@example.com", "username": "contessa77", "first_name": "Adalgisa", "last_name": "Conti"});
    let cases = [
        ("password", "common"),
        (" PassWord123 ", "common"),
        ("ｉｌｏｖｅｙｏｕ", "common"),
        ("12345678", "sequence"),
        ("zyxwvutsr", "sequence"),
        ("        ", "repetition"),
        ("é!é!é!é!é", "repetition"),
        ("ada.conti@EXAMPLE.com", "own name"),
        ("ada.conti", "own name"),
        ("Contessa77", "own name"),
        ("Adalgisa Conti", "own name"),
    ];
    for (password, cause) in cases {
        // As a form, since the suite takes any password in JSON for one that the log must not hold.
        let mut fields =
            Vec::from_iter(form.as_object().unwrap().iter().map(|(name, value)| (&**name, value.as_str().unwrap())));
        fields.push(("password", password));
        app.assert_writes_nothing(async {
            app.anonymous().form("POST", "/identity/signup", &fields).await.says(400, cause)
        })
        .await;
    }
    for (n, password) in ["correct horse", "Adalgisa likes 7 figs", "密码是我家的第三只猫"].into_iter().enumerate()
    {
        app.anonymous()
            .post("/identity/signup", json!({"email": format!("u{n}@example.com"), "password": password}))
            .await
            .is(202);
    }
    unchecked.anonymous().post("/identity/signup", merged(form, json!({"password": "iloveyou"}))).await.is(202);
}

#[tokio::test]
async fn every_route_that_sets_a_password_checks_it_and_a_refusal_uses_up_no_link() {
    const WEAK: &str = "iloveyou";
    let app = checking().await;
    let (admin, ada) = (app.admin().await, app.customer("ada").await);
    let (link, weak) = (forgot(&app, "ada@example.com").await.token(), json!({"password": WEAK}));
    let new_admin = json!({"username": "bea", "email": "bea@example.com", "plainPassword": WEAK, "localeCode": "en"});
    let attempts = [
        (&*ada, "POST", RESET, json!({"token": link, "password": WEAK}), "password"),
        (
            &ada,
            "POST",
            "/identity/me/password",
            json!({"current_password": PASSWORD, "new_password": WEAK}),
            "new_password",
        ),
        (
            &ada,
            "POST",
            "/users/self/update-password",
            json!({"oldPassword": PASSWORD, "newPassword": WEAK}),
            "newPassword",
        ),
        (
            &ada,
            "PUT",
            "/api/account/modify/password",
            json!({"old_password": PASSWORD, "new_password": WEAK}),
            "new_password",
        ),
        (&ada, "PUT", "/users/customers/ada", weak.clone(), "password"),
        (&ada, "POST", "/users/customers/", merged(customer_form("bea"), weak.clone()), "password"),
        (&admin, "PATCH", &ada.path, weak.clone(), "password"),
        (&admin, "POST", "/directory/users", json!({"username": "bea", "password": WEAK}), "password"),
        (
            &admin,
            "POST",
            "/directory/organizations",
            json!({"code": "x", "name": "X", "admin": {"email": "x@example.com", "password": WEAK}}),
            "admin.password",
        ),
        (&admin, "POST", "/users/operators/", merged(operator_form("bea"), weak.clone()), "password"),
        (&admin, "POST", "/api/auth/register/", merged(customer_form("bea"), weak.clone()), "password"),
        (&admin, "POST", "/api/v1/users/", new_admin, "plainPassword"),
        (&admin, "POST", "/v1/users/", json!({"username": "bea", "password": WEAK}), "password"),
        (&admin, "PUT", "/api/users/ada", weak.clone(), "password"),
    ];
    app.assert_writes_nothing(async {
        for (caller, method, path, body, field) in attempts {
            let refusal = caller.send(method, path, body).await;
            refusal.says(400, "most common");
            refusal.says(400, field);
        }
    })
    .await;
    reset(&app, &link).await.is(204);
}

#[tokio::test]
async fn the_page_of_a_link_always_checks() {
    let app = TestApp::start().await;
    let (mail, browser) = (forgot(&app, "admin@example.com").await, app.anonymous().with_header("accept", "text/html"));
    let submit = async |password| {
        browser.form("POST", mail.link().unwrap(), &[("token", &mail.token()), ("password", password)]).await
    };
    submit("iloveyou").await.says(400, "one of the most common passwords");
    submit(NEW_PASSWORD).await.says(200, "Your password is set");
}
