//! RFC 6238, as every authenticator app has it: SHA-1, six digits, 30 seconds.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use qrcode::QrCode;
use qrcode::render::svg;
use totp_rs::{Builder, Secret};

use super::Sealer;
use crate::input::{FromText, Refusal};
use crate::model::{Code, Sealed};
use crate::{Error, Result, random};

const LABEL: &str = "TOTP seed";
/// How many steps a phone's clock may be off, either way.
const SKEW: u16 = 1;

#[derive(Clone)]
pub(crate) struct Seed(Vec<u8>);

/// Three forms of one seed, for an authenticator app.
pub struct TotpSetup {
    /// In base32.
    pub secret: String,
    pub otpauth_uri: String,
    /// An SVG image of that URI, as a `data:` URL.
    pub qr_code: String,
}

impl FromText for Seed {
    fn parse(text: &str) -> Result<Self, Refusal> {
        let secret = Secret::try_from_base32(text.to_ascii_uppercase().replace([' ', '='], "")).ok();
        let seed = secret.map(|secret| secret.as_ref().to_vec()).filter(|seed| (10..=64).contains(&seed.len()));
        seed.map(Self).ok_or_else(|| Refusal::invalid("Must be 10 to 64 bytes in base32."))
    }
}

impl Seed {
    pub fn generate() -> Result<Self> {
        Ok(Self(random::bytes::<20>()?.into()))
    }

    pub async fn seal(&self, sealer: &Sealer) -> Result<Sealed> {
        sealer.seal(LABEL, &self.0).await
    }

    pub async fn open(sealed: &Sealed, sealer: &Sealer) -> Result<Self> {
        sealer.open(LABEL, sealed).await.map(Self)
    }

    /// `None` if another secret sealed it.
    pub async fn try_open(sealed: &Sealed, sealer: &Sealer) -> Result<Option<Self>> {
        Ok(sealer.try_open(LABEL, sealed).await?.map(Self))
    }

    pub fn in_base32(&self) -> String {
        Secret::from(self.0.clone()).to_base32()
    }

    fn builder(&self) -> Builder {
        Builder::new().with_secret(self.0.clone()).with_skew(SKEW)
    }

    /// The step that `code` belongs to, if that is about now.
    pub fn step_of(&self, code: &Code, now: Timestamp) -> Option<u64> {
        self.builder().build_noncompliant().check(code.as_str(), now.as_second().unsigned_abs())
    }

    pub fn setup(&self, issuer: &str, account: &str) -> Result<TotpSetup> {
        // A colon separates the two, and long names in a script of many bytes would not fit a code that scans well.
        let [issuer, account] = [issuer, account].map(|name| name[..name.floor_char_boundary(100)].replace(':', " "));
        let totp = self.builder().with_issuer(Some(issuer)).with_account_name(account).build_noncompliant();
        let otpauth_uri = totp.to_url().map_err(Error::internal)?;
        let image =
            QrCode::new(&otpauth_uri).map_err(Error::internal)?.render::<svg::Color>().module_dimensions(1, 1).build();
        let qr_code = format!("data:image/svg+xml;base64,{}", STANDARD.encode(image));
        Ok(TotpSetup { secret: self.in_base32(), otpauth_uri, qr_code })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Appendix B has eight digits, of which a six-digit code is the last six.
    #[test]
    fn the_vectors_of_rfc_6238_pass() {
        let seed = Seed(b"12345678901234567890".to_vec());
        for (second, digits) in [
            (59, "94287082"),
            (1_111_111_109, "07081804"),
            (1_111_111_111, "14050471"),
            (1_234_567_890, "89005924"),
            (2_000_000_000, "69279037"),
            (20_000_000_000, "65353130"),
        ] {
            let step_at =
                |second| seed.step_of(&Code::parse(&digits[2..]).unwrap(), Timestamp::from_second(second).unwrap());
            assert_eq!([step_at(second), step_at(second + 60)], [Some(second.unsigned_abs() / 30), None]);
        }
    }
}
