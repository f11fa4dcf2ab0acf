//! What a connection may be.

use url::Url;

use crate::model::{ConnectionType, Issuer};
use crate::outbound::is_loopback;
use crate::{Error, Result};

/// For the API and for an import alike. The word of Google, Microsoft and GitHub counts for more than another's, so no
/// other server may go by their types, but for a stand-in on loopback.
pub(crate) fn may_connect(kind: ConnectionType, issuer: &Issuer) -> Result<()> {
    let Some(url) = issuer.url().filter(|url| !is_loopback(url)) else {
        return Ok(());
    };
    let refuse = |message: &str| Err(Error::invalid("issuer", message));
    let type_of = |url: &Url| {
        let is_its_host = |kind: &ConnectionType| {
            kind.usual_issuer().and_then(|it| it.url()).is_some_and(|it| it.origin() == url.origin())
        };
        [ConnectionType::Google, ConnectionType::Microsoft, ConnectionType::Github].into_iter().find(is_its_host)
    };
    let is_a_tenants =
        matches!(url.path().split('/').collect::<Vec<_>>()[..], ["", tenant, "v2.0"] if !tenant.contains('%'));
    match (kind, type_of(&url)) {
        (ConnectionType::Oidc, None) => Ok(()),
        // As a plain provider, it would be believed about addresses that it has not checked.
        (ConnectionType::Oidc, Some(own)) => refuse(&format!("For this provider, choose the type {}.", own.as_str())),
        (ConnectionType::Microsoft, Some(ConnectionType::Microsoft)) if is_a_tenants => Ok(()),
        (ConnectionType::Microsoft, _) => refuse("Must be https://login.microsoftonline.com/TENANT/v2.0, or left out."),
        _ if kind.usual_issuer().as_ref() == Some(issuer) => Ok(()),
        _ => refuse("Leave it out: this type has an issuer of its own."),
    }
}
