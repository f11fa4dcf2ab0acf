//! The own API for administration.

mod applications;
mod audit;
mod bulk;
mod catalogue;
mod delegation;
mod download;
mod filters;
mod last_admin;
mod lists;
mod organizations;
mod own_data;
mod policy;
mod search;
mod suspension;
mod users;

use crate::support::*;

const USERS: &str = "/directory/users";

fn user_path(id: u64) -> String {
    format!("{USERS}/{id}")
}

/// Of the list with this query.
async fn total(client: &Client, query: &str) -> Value {
    client.get(&format!("{USERS}?limit=1&count=true&{query}")).await.is(200)["total"].take()
}

async fn listed_ids(client: &Client, query: &str) -> Vec<Value> {
    pluck(&client.all_pages(&format!("{USERS}?{query}")).await, "id")
}
