//! Which connections the sign-in page offers to somebody who is not known yet.

use crate::app::App;
use crate::input::FromText;
use crate::model::{Connection, ConnectionHandle, Email, OrganizationCode, OrganizationId};
use crate::{Error, Result};

impl App {
    /// In the order of their making.
    pub async fn connections_of(&self, organization: OrganizationId) -> Result<Vec<Connection>> {
        self.store().entries(organization).await
    }

    pub async fn connection_at(&self, handle: &str) -> Result<Connection> {
        let unknown = Error::NotFound("connection");
        let handle = ConnectionHandle::parse(handle).or(Err(unknown.clone()))?;
        self.store().connection_at(&handle).await?.ok_or(unknown)
    }

    /// Those of the organization that has this code.
    pub async fn connections_by_code(&self, code: &str) -> Result<Vec<Connection>> {
        match OrganizationCode::parse(code) {
            Ok(code) => self.connections_of_some(self.store().code_holder(&code).await?).await,
            Err(_) => Ok(Vec::new()),
        }
    }

    /// Those of the organization that has this address's domain, and only the required ones if it has any. It goes by
    /// no account, so it does not tell who exists.
    pub async fn connections_by_address(&self, login: &str) -> Result<Vec<Connection>> {
        let Ok(address) = Email::parse(login) else {
            return Ok(Vec::new());
        };
        let mut all = self.connections_of_some(self.store().domain_holder(&address.domain()).await?).await?;
        if all.iter().any(|connection| connection.required) {
            all.retain(|connection| connection.required);
        }
        Ok(all)
    }

    /// Whether typing an address could lead to any.
    pub async fn routes_by_address(&self) -> Result<bool> {
        self.store().has_any_domain().await
    }

    async fn connections_of_some(&self, organization: Option<OrganizationId>) -> Result<Vec<Connection>> {
        match organization {
            Some(organization) => self.connections_of(organization).await,
            None => Ok(Vec::new()),
        }
    }
}
