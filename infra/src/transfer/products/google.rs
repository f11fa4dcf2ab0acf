//! Google Workspace: the admin console's download of users.

use anagrafe_core::Error;
use anagrafe_core::model::Status;

use super::{Product, Reader};
use crate::transfer::hashes;
use crate::transfer::newcomer::{Newcomer, Remark};
use crate::transfer::row::Row;

pub const PRODUCT: Product = Product {
    name: "google-workspace",
    title: "Google Workspace",
    recognizes: |rows| rows.iter().any(|row| row.has("emailaddressrequired")),
    keeps_the_rest: false,
    open: |opening| {
        opening.provenance.has_chosen_names = false;
        Ok(Box::new(Google))
    },
};

struct Google;

impl Reader for Google {
    /// Without `[Required]` and `[READ ONLY]`.
    fn flatten(&self, row: Row) -> Result<Row, Error> {
        let bare = |name: &str| name.split('[').next().unwrap_or_default().trim().to_owned();
        Ok(row.into_iter().map(|(header, cell)| (bare(header.name()), cell)).collect())
    }

    fn read(&self, row: &mut Row, user: &mut Newcomer) -> Result<(), Error> {
        for status in [row.text("status"), row.text("newstatus")].into_iter().flatten() {
            user.set_status(if status.eq_ignore_ascii_case("active") { Status::Active } else { Status::Disabled });
        }
        if let Some(function) = row.text("passwordhashfunction") {
            row.discard(&["password"]);
            user.set_hash(Err(hashes::unsupported_as_named(&function)));
        }
        user.set("must_change_password", row.flag("changepasswordatnextsignin")?)?;
        user.offer("title", row.take("employeetitle"));
        user.offer("phone", row.first_of(&["workphone", "mobilephone"]));
        for (key, name) in
            [("orgunitpath", "Org Unit Path"), ("employeeid", "Employee ID"), ("department", "Department")]
        {
            user.keep(name, row.take(key).filter(|value| value != "/").into());
        }
        if row.flag("2svenrolled")? == Some(true) {
            user.remark(Remark::SECOND_FACTOR);
        }
        row.discard(&["recoveryemail", "advancedprotectionprogramenrollment"]);
        Ok(())
    }
}
