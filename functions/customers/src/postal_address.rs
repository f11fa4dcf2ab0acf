//! This contract's clients read every part of a postal address without checking, so each is always there.

use anagrafe_core::input::Patch;
use anagrafe_core::model::{Address, AddressPatch, shown};
use serde::Serialize;
use utoipa::ToSchema;

#[derive(Serialize, ToSchema)]
#[schema(as = Address)]
pub struct PostalAddress {
    city: String,
    street: String,
    number: String,
    postal_code: String,
}

impl PostalAddress {
    pub fn of(stored: &Option<Address>) -> Self {
        let Address { city, street, number, postal_code } = stored.clone().unwrap_or_default();
        Self { city: shown(&city), street: shown(&street), number: shown(&number), postal_code: shown(&postal_code) }
    }
}

/// Sent back as it was read, an address changes nothing.
pub fn unless_echo(sent: Patch<AddressPatch>, stored: &Option<Address>) -> Patch<AddressPatch> {
    let stored = stored.clone().unwrap_or_default();
    sent.map(|sent| AddressPatch {
        city: sent.city.unless_echo_of(&stored.city),
        street: sent.street.unless_echo_of(&stored.street),
        number: sent.number.unless_echo_of(&stored.number),
        postal_code: sent.postal_code.unless_echo_of(&stored.postal_code),
    })
}
