//! Making, changing, testing and deleting connections.

use jiff::Timestamp;

use crate::app::{App, Caller, Origin, Registry};
use crate::model::{
    AdminNotice, ApplicationId, Connection, ConnectionHandle, ConnectionType, Issuer, Name, Organization,
    OrganizationId, OutboxEntry, Page, PageRequest, ProviderCredential, Sealed, Task,
};
use crate::outbound::Reach;
use crate::policy::may_connect;
use crate::store::{Counter, Transaction};
use crate::upstream::{ConnectionCheck, Provider};
use crate::{Error, Result, Snag};

const HAS_DOMAINS: &str = "The organization has domains. Only a sign-in shows whether the provider vouches for addresses in them: \
                           Entra ID does so only with the optional claim xms_edov.";

pub struct NewConnection {
    pub name: Name,
    pub kind: ConnectionType,
    pub issuer: Option<Issuer>,
    pub client_id: ProviderCredential,
    pub client_secret: ProviderCredential,
    pub create_users: bool,
    pub required: bool,
}

/// `None` keeps a field.
#[derive(Clone, Default)]
pub struct ConnectionPatch {
    pub name: Option<Name>,
    /// This and the issuer are refused unless they change nothing.
    pub kind: Option<ConnectionType>,
    pub issuer: Option<Issuer>,
    pub client_id: Option<ProviderCredential>,
    pub client_secret: Option<ProviderCredential>,
    pub create_users: Option<bool>,
    pub required: Option<bool>,
}

impl App {
    pub async fn list_connections(&self, caller: &Caller, page: &PageRequest) -> Result<Page<Connection>> {
        caller.rights().require_admin()?;
        let all = self.connections_of(caller.organization()).await?;
        page.slice_by_id("connections", all, |connection| connection.id.get())
    }

    pub async fn read_connection(&self, caller: &Caller, id: ApplicationId) -> Result<Connection> {
        caller.rights().require_admin()?;
        self.store().connection(caller.organization(), id).await?.ok_or(Error::NotFound("connection"))
    }

    /// It calls nobody, since the provider cannot be set up before it has the redirect URI.
    pub async fn create_connection(&self, caller: &Caller, new: &NewConnection) -> Result<Connection> {
        self.on_behalf_of(caller, |caller| async move {
            let organization = self.read_organization(&caller, caller.organization()).await?;
            let issuer = new.issuer.clone().or(new.kind.usual_issuer()).ok_or_else(|| Error::missing(&["issuer"]))?;
            if !issuer.url().is_some_and(|url| self.upstream.reach().admits(&url)) {
                return Err(Error::invalid("issuer", Reach::RULE));
            }
            may_connect(new.kind, &issuer)?;
            require_room(self.connections_of(organization.id).await?.len())?;
            let connection = Connection {
                client_secret: self.registry.seal_secret(&new.client_secret).await?,
                id: ApplicationId(self.store().next_id(Counter::Applications).await?),
                organization_id: organization.id,
                handle: ConnectionHandle::generate()?,
                name: new.name.clone(),
                kind: new.kind,
                issuer,
                client_id: new.client_id.clone(),
                create_users: new.create_users,
                required: new.required,
                created_at: self.now(),
                version: 0,
            };
            let mut transaction = Transaction::default();
            transaction.touch_organization(&organization)?;
            tell_admins_of_connection(&mut transaction, None, &connection, self.now())?;
            self.commit_entry(&caller, transaction, None, Some(&connection)).await.map(|()| connection)
        })
        .await
    }

    pub async fn update_connection(
        &self,
        caller: &Caller,
        id: ApplicationId,
        patch: impl Fn() -> Result<ConnectionPatch> + Send + Sync,
    ) -> Result<Connection> {
        let patch = &patch;
        self.on_behalf_of(caller, |caller| async move {
            let (before, patch) = (self.read_connection(&caller, id).await?, patch()?);
            require_same_provider(&before, patch.kind, patch.issuer.as_ref())?;
            let mut after = before.clone();
            after.name = patch.name.unwrap_or(after.name);
            after.client_id = patch.client_id.unwrap_or(after.client_id);
            after.create_users = patch.create_users.unwrap_or(after.create_users);
            after.required = patch.required.unwrap_or(after.required);
            if let Some(secret) = &patch.client_secret {
                after.client_secret = self.registry.seal_secret(secret).await?;
            }
            let mut transaction = Transaction::default();
            tell_admins_of_connection(&mut transaction, Some(&before), &after, self.now())?;
            self.commit_entry(&caller, transaction, Some(&before), Some(&after)).await.map(|()| after)
        })
        .await
    }

    /// Nobody signs in through it from this write on. A job then takes its identities off their users.
    pub async fn delete_connection(&self, caller: &Caller, id: ApplicationId) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            let (connection, mut transaction) = (self.read_connection(&caller, id).await?, Transaction::default());
            let purge = Task::PurgeConnection { handle: connection.handle.clone() };
            transaction.enqueue_twice(&purge, self.now())?;
            self.commit_entry(&caller, transaction, Some(&connection), None).await
        })
        .await
    }

    /// It changes nothing.
    pub async fn test_connection(
        &self,
        caller: &Caller,
        id: ApplicationId,
        origin: &Origin,
    ) -> Result<Vec<ConnectionCheck>> {
        let connection = self.read_connection(caller, id).await?;
        let organization = self.read_organization(caller, caller.organization()).await?;
        let secret = self.registry.open_secret(&connection.client_secret).await?;
        let mut checks = self.provider(&connection, origin).diagnose(&secret).await;
        checks.extend(check_of_domains(&connection, &organization));
        Ok(checks)
    }

    pub(super) fn provider<'a>(&'a self, connection: &'a Connection, origin: &Origin) -> Provider<'a> {
        let redirect_uri = connection.redirect_uri(&origin.public_url);
        Provider { upstream: &self.upstream, connection, redirect_uri, now: self.now() }
    }
}

impl Registry {
    pub(in crate::app) async fn seal_secret(&self, secret: &ProviderCredential) -> Result<Sealed> {
        self.sealer.seal(Connection::SECRET, secret.as_str().as_bytes()).await
    }

    pub(in crate::app) async fn open_secret(&self, sealed: &Sealed) -> Result<String> {
        String::from_utf8(self.sealer.open(Connection::SECRET, sealed).await?).map_err(Error::internal)
    }
}

/// `None` where it does what it should without any.
fn check_of_domains(connection: &Connection, organization: &Organization) -> Option<ConnectionCheck> {
    let consequence = match organization.id {
        OrganizationId::FIRST if connection.required => "nobody is required to use this connection",
        OrganizationId::FIRST => return None,
        _ => "this connection creates and joins no account",
    };
    let advice = format!("The organization has no domains, so {consequence}. An admin of organization 1 gives them.");
    let outcome = if organization.domains.is_empty() { Err(Snag::Wrong(advice)) } else { Ok(HAS_DOMAINS) };
    Some(ConnectionCheck::of("domains", outcome))
}

pub(in crate::app) fn require_room(existing: usize) -> Result<()> {
    match existing < Connection::MAX_IN_AN_ORGANIZATION {
        true => Ok(()),
        false => Err(Error::Conflict(format!(
            "An organization can have {} connections.",
            Connection::MAX_IN_AN_ORGANIZATION
        ))),
    }
}

/// Another provider could name the same subjects, and so open their accounts.
pub(in crate::app) fn require_same_provider(
    stored: &Connection,
    kind: Option<ConnectionType>,
    issuer: Option<&Issuer>,
) -> Result<()> {
    let changes =
        [("type", kind.is_some_and(|it| it != stored.kind)), ("issuer", issuer.is_some_and(|it| *it != stored.issuer))];
    match changes.into_iter().find(|(_, differs)| *differs) {
        Some((field, _)) => Err(Error::invalid(field, format!("A connection keeps its {field}: make another."))),
        None => Ok(()),
    }
}

/// Rule 9. Only a new name is not told.
pub(in crate::app) fn tell_admins_of_connection(
    transaction: &mut Transaction,
    before: Option<&Connection>,
    after: &Connection,
    now: Timestamp,
) -> Result<()> {
    let notice = match before {
        None => AdminNotice::ConnectionCreated(after.id),
        Some(before) if *after == (Connection { name: after.name.clone(), ..before.clone() }) => return Ok(()),
        Some(_) => AdminNotice::ConnectionChanged(after.id),
    };
    transaction.enqueue(&OutboxEntry::new(Task::TellAdmins { organization_id: after.organization_id, notice }, now)?)
}
