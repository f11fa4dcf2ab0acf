//! The requests that a lane can make, each with what it would make of the user as the directory shows them.

use fastrand::Rng;

use crate::support::*;

pub const OTHER_PASSWORD: &str = "a different phrase";
/// Lanes draw on these few names, so that they fight over them.
const CONTESTED_NAMES: u32 = 12;

pub struct Operation {
    pub method: &'static str,
    pub path: String,
    pub body: Value,
    /// The fields that change. `null` for an erasure.
    pub effect: Value,
    /// Whether it asks for a name that may be taken.
    pub may_conflict: bool,
}

fn operation(method: &'static str, path: impl Into<String>, body: Value, effect: Value) -> Operation {
    let may_conflict = body.to_string().to_lowercase().contains("contested");
    Operation { method, path: path.into(), body, effect, may_conflict }
}

/// `mark` is new to the run, and is both the username, if the API has one, and the first name.
pub fn creation(random: &mut Rng, mark: &str) -> Operation {
    let email = format!("{}@example.com", some_name(random, mark));
    let made = |kind: &str, status: &str, permissions: Value| json!({"username": mark, "email": email, "first_name": mark, "last_name": "L", "kind": kind, "status": status, "permissions": permissions, "group_ids": []});
    let (member, pending) =
        (made("member", "active", json!([])), made("customer", "pending", json!(["to_activate_user"])));
    let italian = json!({"username": mark, "email": email, "password": PASSWORD, "name": mark, "surname": "L"});
    let camel = json!({"username": mark, "email": email, "password": PASSWORD, "firstName": mark, "lastName": "L"});
    let (path, body, effect) = match random.u32(..8) {
        0 => (
            "/directory/users",
            json!({"username": mark, "email": email, "password": PASSWORD, "first_name": mark, "last_name": "L"}),
            member,
        ),
        1 => {
            let email = json!({"email": format!("{mark}@example.com")});
            let body = json!({"username": mark, "password": PASSWORD, "first_name": mark, "last_name": "L"});
            ("/identity/signup", merged(body, email.clone()), merged(pending, email))
        }
        2 => ("/users/customers/", italian, pending),
        3 => (
            "/users/operators/",
            merged(italian, json!({"working_time": week(&[])})),
            made("operator", "active", json!(["operator"])),
        ),
        4 => ("/api/auth/register/", italian, merged(member, json!({"username": null}))),
        5 => (
            "/api/v1/users/",
            merged(camel, json!({"plainPassword": PASSWORD, "localeCode": "it"})),
            made("member", "disabled", json!(["admin"])),
        ),
        6 => ("/v1/users/", camel, member),
        _ => (
            "/api/users/",
            json!({"username": mark, "password": PASSWORD}),
            merged(member, json!({"email": null, "first_name": null, "last_name": null})),
        ),
    };
    operation("POST", path, body, effect)
}

fn some_name(random: &mut Rng, fresh: &str) -> String {
    match random.u32(..3) {
        0 => format!("{}{}", random.choice(["contested", "CONTESTED"]).unwrap(), random.u32(..CONTESTED_NAMES)),
        _ => fresh.to_owned(),
    }
}

/// Something that an admin can do to `user` through one of the APIs that show them. Every edit sets
/// the first name to `mark` and something else, so a half-made one shows.
pub fn change(random: &mut Rng, user: &Value, mark: &str, groups: &[u64]) -> Operation {
    let (id, username) = (&user["id"], user["username"].as_str());
    let directory = format!("/directory/users/{id}");
    if user["status"] == "deleted" {
        return match random.bool() {
            true => Operation {
                may_conflict: true,
                ..operation("POST", format!("{directory}/restore"), Value::Null, json!({"status": "active"}))
            },
            false => operation("DELETE", format!("{directory}?erase=true"), Value::Null, Value::Null),
        };
    }
    let (name, email) = (some_name(random, mark), format!("{}@example.com", some_name(random, mark)));
    let chosen: Vec<u64> = groups.iter().copied().filter(|_| random.bool()).collect();
    let others: Vec<u64> = groups.iter().copied().filter(|group| !chosen.contains(group)).collect();
    let is_admin = user["permissions"].as_array().unwrap().contains(&json!("admin"));
    let by_kind = username
        .filter(|_| user["kind"] != "member")
        .map(|name| format!("/users/{}s/{name}", user["kind"].as_str().unwrap()));
    let edit = |method, path: String, body: Value, effect: Value| {
        operation(method, path, body, merged(effect, json!({"first_name": mark})))
    };

    let external = some_name(random, mark);
    let mut edits = vec![
        edit(
            "PATCH",
            directory.clone(),
            json!({"first_name": mark, "username": name, "group_ids": chosen, "external_id": external, "attributes": {"by": mark}}),
            json!({"username": name, "group_ids": chosen, "external_id": external, "attributes": {"by": mark}}),
        ),
        edit(
            "PUT",
            "/api/users/update/".to_owned(),
            json!({"user_id": id, "name": mark, "email": email, "add_lists": chosen, "remove_lists": others}),
            json!({"email": email, "group_ids": chosen}),
        ),
    ];
    if user["kind"] != "customer" {
        let (theirs, ours) = random
            .choice([("ACTIVE", "active"), ("ACTIVE", "active"), ("LOCKED", "locked"), ("INACTIVE", "disabled")])
            .unwrap();
        let mut permissions: Vec<&Value> =
            user["permissions"].as_array().unwrap().iter().filter(|name| *name != "admin").collect();
        let admin = json!("admin");
        permissions.extend((!is_admin).then_some(&admin));
        let body = json!({"firstName": mark, "status": theirs, "isAdmin": !is_admin});
        edits.push(edit("PUT", format!("/v1/users/{id}"), body, json!({"status": ours, "permissions": permissions})));
    }
    if is_admin {
        let body = json!({"firstName": mark, "username": name, "enabled": true});
        edits.push(edit("PATCH", format!("/api/v1/users/{id}"), body, json!({"username": name, "status": "active"})));
    }
    if let Some(path) = by_kind.clone() {
        let permissions =
            if user["kind"] == "customer" { json!(["user", "customer"]) } else { user["permissions"].clone() };
        let body = json!({"name": mark, "email": email, "enabled": true});
        edits.push(edit("PUT", path, body, json!({"email": email, "status": "active", "permissions": permissions})));
    }
    if let Some(username) = username.filter(|_| user["status"] != "pending") {
        let password = random.choice([PASSWORD, OTHER_PASSWORD]).unwrap();
        let body = json!({"first_name": mark, "username": name, "password": password});
        edits.push(edit(
            "PUT",
            format!("/api/users/{username}"),
            body,
            json!({"username": name, "password": password}),
        ));
    }

    let erasures = [
        Some(format!("/v1/users/{id}")),
        by_kind,
        username.map(|name| format!("/api/users/user/{name}")),
        is_admin.then(|| format!("/api/v1/users/{id}")),
    ];
    match random.u32(..10) {
        0 => operation(
            "DELETE",
            random.choice(erasures.into_iter().flatten().collect::<Vec<_>>()).unwrap(),
            Value::Null,
            Value::Null,
        ),
        1 if user["status"] == "active" => {
            operation("DELETE", format!("/api/users/delete/?user_id={id}"), Value::Null, json!({"status": "deleted"}))
        }
        _ => random.choice(edits).unwrap(),
    }
}

/// One of the rival admins grants or takes away another's `admin`, or their own.
pub fn coup(random: &mut Rng, rivals: &[Member]) -> Operation {
    let (n, grants) = (random.usize(..rivals.len()), random.bool());
    let (permissions, authorities) = if grants { (json!(["admin"]), json!(["ADMIN"])) } else { (json!([]), json!([])) };
    let (method, path, body) = match random.u32(..4) {
        0 => ("PATCH", rivals[n].path.clone(), json!({"permissions": permissions})),
        1 => ("PUT", format!("/users/operators/rival{n}"), json!({"permissions": permissions})),
        2 => ("PUT", format!("/v1/users/{}", rivals[n].id), json!({"isAdmin": grants})),
        _ => ("PUT", format!("/api/users/rival{n}"), json!({"authorities": authorities})),
    };
    operation(method, path, body, json!({}))
}
