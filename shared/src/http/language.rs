use axum::http::HeaderMap;
use axum::http::header::ACCEPT_LANGUAGE;

use crate::input::FromText;
use crate::model::Locale;

/// The reader's first language. If Anagrafe does not write it, and they prefer Italian to English, then Italian.
pub(super) fn preferred_locale(headers: &HeaderMap) -> Option<Locale> {
    let lines = headers.get_all(ACCEPT_LANGUAGE).into_iter().filter_map(|line| line.to_str().ok());
    let mut wanted: Vec<(Locale, f32)> = lines.flat_map(|line| line.split(',')).filter_map(weighted).collect();
    wanted.sort_by(|(_, one), (_, other)| other.total_cmp(one));
    let locales = || wanted.iter().map(|(locale, _)| locale);
    let written = locales().find(|locale| locale.is_italian() || locale.is_in("en"));
    written.filter(|locale| locale.is_italian()).or(locales().next()).cloned()
}

/// `None` also for a weight of 0, which refuses the language.
fn weighted(entry: &str) -> Option<(Locale, f32)> {
    let (tag, weight) = match entry.split_once(';') {
        Some((tag, parameter)) => (tag, parameter.split_once('=')?.1.trim().parse().ok()?),
        None => (entry, 1.0),
    };
    Locale::parse(tag).ok().filter(|_| weight > 0.0).map(|locale| (locale, weight))
}
