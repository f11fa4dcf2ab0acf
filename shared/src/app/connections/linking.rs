//! Linking an identity to one's own account, and every way in which one is unlinked on purpose.

use futures_util::future::try_join_all;
use jiff::Timestamp;

use crate::app::factors::{Edited, Editor, Outcome};
use crate::app::oidc::BrowserSignIn;
use crate::app::users::Change;
use crate::app::{App, Caller, Target, until_settled};
use crate::input::FromText;
use crate::model::{Connection, ConnectionHandle, Organization, Status, User, UserId};
use crate::ownership::{factors, identities};
use crate::store::Key;
use crate::upstream::Visitor;
use crate::{Error, Result, Snag};

const USERS_AT_ONCE: usize = 25;
const UNLINKED: &str = "user.identity_unlinked";

/// The connections that would sign a user in.
pub struct Linkable {
    pub connections: Vec<Connection>,
    /// Whether nothing else would.
    pub is_bound: bool,
}

impl App {
    pub async fn linkable(&self, sign_in: &BrowserSignIn) -> Result<Linkable> {
        self.linkable_for(&sign_in.user).await
    }

    pub(in crate::app) async fn linkable_for(&self, user: &User) -> Result<Linkable> {
        let home = user.organization_id;
        let (mut connections, organization) =
            tokio::try_join!(self.connections_of(home), self.store().organization(home))?;
        let is_bound = organization.is_some_and(|it| identities::is_bound(user, &it, &connections, self.now()));
        connections.retain(|connection| connection.required || !is_bound);
        Ok(Linkable { connections, is_bound })
    }

    /// Before the browser leaves. Its sign-in must be fresh then, and the same one when it is back.
    pub(super) async fn require_linkable(&self, sign_in: &BrowserSignIn, connection: &Connection) -> Result<()> {
        if !self.may_edit_factors(sign_in) {
            return Err(Error::BadToken);
        }
        if sign_in.must_enrol {
            return Err(Error::EnrolmentRequired);
        }
        factors::require_no_obstacle(&sign_in.user, self.now())?;
        let is_offered = self.linkable(sign_in).await?.connections.iter().any(|it| it.handle == connection.handle);
        if is_offered { Ok(()) } else { Err(Error::NotFound("connection")) }
    }

    pub(super) async fn link_identity(
        &self,
        sign_in: &BrowserSignIn,
        (connection, organization): (&Connection, &Organization),
        visitor: &Visitor,
    ) -> Result<()> {
        match self.holder_of_identity(visitor, connection).await? {
            Some(holder) if holder.id == sign_in.user.id => return Ok(()),
            Some(holder) if holder.status != Status::Deleted => return Err(Snag::LinkedElsewhere.into()),
            deleted => self.take_identity_from(deleted, connection).await?,
        }
        let caller = self.caller_behind(Editor::Browser(sign_in)).await?;
        let keyholders = self.registry.keyholders(caller.person(), false).await?;
        let passage = identities::passage(connection, identities::weigh(visitor, connection, organization));
        let edit = self.commit_edit(&caller, None, "user.identity_linked", |change| {
            factors::require_no_obstacle(&change.user, change.now)?;
            if change.user.identity_at(&connection.handle).is_some() {
                return Err(Snag::Stale.into());
            }
            change.user.security.identities.push(identities::identity_of(visitor, &passage, change.now));
            change.user.security.factors.passkeys_known_to.extend(&keyholders);
            Ok(Outcome::default())
        });
        edit.await
            .map(drop)
            .map_err(|error| if let Error::Taken(_) = error { Snag::LinkedElsewhere.into() } else { error })
    }

    /// Their other sessions end, since it may have opened one.
    pub async fn unlink_identity(&self, sign_in: &BrowserSignIn, handle: &str) -> Result<Edited> {
        let handle = ConnectionHandle::parse(handle).or(Err(Error::NotFound("identity")))?;
        let Linkable { connections, is_bound } = self.linkable(sign_in).await?;
        self.edit_factors(Editor::Browser(sign_in), UNLINKED, |change| {
            change.user.identity_at(&handle).ok_or(Error::NotFound("identity"))?;
            identities::unlink(&mut change.user, &handle);
            match identities::has_a_way_in(&change.user, &connections, is_bound) {
                true => Ok(Outcome::of_removing()),
                false => Err(Snag::LastWayIn.into()),
            }
        })
        .await
    }

    /// For an account that an intruder has linked, or whose owner is somebody new at the provider.
    pub async fn remove_identities_of(&self, caller: &Caller, target: &Target) -> Result<()> {
        self.on_behalf_of(caller, |caller| async move {
            let user = self.find_to_manage(&caller, target).await?;
            caller.rights().may_remove_factors_of(&user)?;
            self.require_their_permissions(&caller, &user, &user).await?;
            if user.identities().is_empty() {
                return Ok(());
            }
            let mut change = Change::to(&user, self.now()).by(&caller).called(UNLINKED);
            change.user.security.identities.clear();
            change.user.end_sessions(None);
            self.registry.save(change).await.map(drop)
        })
        .await
    }

    /// For a connection that was deleted at `deleted_at`. Says whether that was all.
    pub(in crate::app) async fn unlink_some_of(
        &self,
        handle: &ConnectionHandle,
        deleted_at: Timestamp,
    ) -> Result<bool> {
        // An import has brought it back, or its deletion does not show yet.
        if self.store().connection_at(handle).await?.is_some() {
            return self.wait_for_commit(deleted_at).map(|()| true);
        }
        let some = self.store().some_identities(handle, USERS_AT_ONCE).await?;
        try_join_all(some.iter().map(|(user, item)| until_settled(|| self.unlink_one(*user, item, handle)))).await?;
        Ok(some.is_empty())
    }

    /// They get no mail: the admin knows best what to tell so many.
    async fn unlink_one(&self, id: UserId, item: &Key, handle: &ConnectionHandle) -> Result<()> {
        let Some(user) = self.store().user(id).await?.filter(|user| user.identity_at(handle).is_some()) else {
            return self.store().delete_stray_identity(item).await;
        };
        let mut change = self.quietly_unlinking(&user, handle);
        change.user.end_sessions(None);
        self.registry.save(change).await.map(drop)
    }

    pub(super) fn quietly_unlinking(&self, user: &User, handle: &ConnectionHandle) -> Change {
        let mut change = Change::to(user, self.now()).without_limits().without_notice().called(UNLINKED);
        identities::unlink(&mut change.user, handle);
        change
    }
}
