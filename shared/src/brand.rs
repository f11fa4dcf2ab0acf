//! How the team's product looks on pages and in mail.

use std::fmt;

use url::Url;

use crate::input::FromText;
use crate::model::Name;
use crate::settings::{SettingError, Variables, web_url};

#[derive(Clone, Debug)]
pub struct Brand {
    pub product_name: Option<Name>,
    pub logo_url: Option<Url>,
    pub accent: Color,
    pub home_url: Option<Url>,
}

impl Brand {
    pub(crate) fn read(variables: Variables) -> Result<Self, SettingError> {
        let name = |text: &str| Name::parse(text).map_err(|refusal| format!("is not valid: {refusal}"));
        Ok(Self {
            product_name: variables.optional("ANAGRAFE_PRODUCT_NAME", name)?,
            logo_url: variables.optional("ANAGRAFE_LOGO_URL", web_url)?,
            accent: variables.optional("ANAGRAFE_ACCENT_COLOR", Color::parse)?.unwrap_or(Color([0x24, 0x50, 0xc8])),
            home_url: variables.optional("ANAGRAFE_HOME_URL", web_url)?,
        })
    }

    pub fn product(&self) -> &str {
        self.product_name.as_ref().map_or("Anagrafe", Name::as_str)
    }

    /// Where somebody goes who came from no application. The console has a page for every user.
    pub fn home(&self, public_url: &str) -> String {
        self.home_url.as_ref().map_or_else(|| format!("{public_url}/console"), Url::to_string)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color([u8; 3]);

impl Color {
    const WHITE: Self = Self([255; 3]);
    const BLACK: Self = Self([0; 3]);
    /// A page's card in the dark.
    const NIGHT: Self = Self([0x1b, 0x21, 0x2c]);
    /// WCAG's least contrast for text.
    const READABLE: f64 = 4.5;

    /// The `#` may be left out, since shells and YAML take it for a comment.
    fn parse(text: &str) -> Result<Self, String> {
        let digits = text.strip_prefix('#').unwrap_or(text);
        let digits: String = digits.chars().flat_map(|digit| vec![digit; 1 + usize::from(digits.len() == 3)]).collect();
        let channels = hex::decode(digits).ok().and_then(|bytes| bytes.try_into().ok());
        channels.map(Self).ok_or_else(|| format!("must be a color such as #2450c8, not {text:?}"))
    }

    fn luminance(self) -> f64 {
        let [red, green, blue] = self.0.map(|channel| match f64::from(channel) / 255.0 {
            low if low <= 0.04045 => low / 12.92,
            high => ((high + 0.055) / 1.055).powf(2.4),
        });
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    }

    fn contrast_with(self, other: Self) -> f64 {
        let ratio = (self.luminance() + 0.05) / (other.luminance() + 0.05);
        ratio.max(ratio.recip())
    }

    /// For text on a button of this color.
    pub(crate) fn ink(self) -> Self {
        if self.contrast_with(Self::WHITE) >= Self::READABLE { Self::WHITE } else { Self::BLACK }
    }

    /// As text on a light page.
    pub(crate) fn by_day(self) -> Self {
        self.readable_on(Self::WHITE, Self::READABLE)
    }

    /// As text on a dark page, where the least contrast looks dim.
    pub(crate) fn by_night(self) -> Self {
        self.readable_on(Self::NIGHT, 7.0)
    }

    /// Darkened or lightened no more than it takes.
    fn readable_on(self, background: Self, contrast: f64) -> Self {
        let limit = background.ink();
        let mixed = |percent: u16| {
            let mix =
                |own: u8, other: u8| ((u16::from(own) * (100 - percent) + u16::from(other) * percent) / 100) as u8;
            Self(self.0.map(|channel| mix(channel, limit.0[0])))
        };
        (0..100).step_by(5).map(mixed).find(|color| color.contrast_with(background) >= contrast).unwrap_or(limit)
    }
}

impl fmt::Display for Color {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "#{}", hex::encode(self.0))
    }
}
