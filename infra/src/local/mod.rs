//! Anagrafe on one machine: the same routers and the same SDK code as on AWS, against stand-ins for
//! DynamoDB, SES, EventBridge and Secrets Manager that live in this process.

mod authorizer;
mod backend;
mod connector;
mod events;
mod folder;
mod gateway;
mod hosts;
mod inbox;
mod journal;
mod mailbox;
mod stack;
mod stream;
mod table;
mod welcome;

use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr};

use anyhow::{Context, Result, bail};
use axum::Router;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;

pub use backend::{Backend, SEALING_SECRET_ID, SECRET_ID, TABLE};
pub use connector::{sdk_for, sdk_of};
pub use events::Events;
pub use gateway::{FUNCTIONS, route_for};
pub use stack::Stack;

pub async fn listen(port: u16) -> Result<TcpListener> {
    match TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await {
        Err(error) if error.kind() == ErrorKind::AddrInUse => {
            bail!("port {port} is already in use: stop what is on it, or choose another with --port")
        }
        outcome => outcome.with_context(|| format!("cannot listen on port {port}")),
    }
}

pub async fn serve(listener: TcpListener, router: Router) -> Result<()> {
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    Ok(axum::serve(listener, router.into_make_service_with_connect_info::<SocketAddr>()).await?)
}

/// Ctrl-C. Stopping needs no care: every acknowledged write is already on disk.
pub async fn stop_signal() {
    if tokio::signal::ctrl_c().await.is_err() {
        std::future::pending::<()>().await;
    }
}
