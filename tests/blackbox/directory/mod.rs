//! The own API for administration.

mod applications;
mod audit;
mod catalogue;
mod delegation;
mod last_admin;
mod lists;
mod organizations;
mod own_data;
mod policy;
mod users;

use crate::support::*;

const USERS: &str = "/directory/users";

fn user_path(id: u64) -> String {
    format!("{USERS}/{id}")
}

async fn listed_ids(client: &Client, query: &str) -> Vec<Value> {
    pluck(&client.all_pages(&format!("{USERS}?{query}")).await, "id")
}
