//! What a user has, and what they can add.

use anagrafe_core::Result;
use anagrafe_core::app::connections::Linkable;
use anagrafe_core::app::factors::Obstacle;
use anagrafe_core::app::oidc::BrowserSignIn;
use anagrafe_core::http::page::{Field, Form, Link, Page, Section, Sentence};
use anagrafe_core::model::{Factors, Passkey};

use super::{action, identities};
use crate::flow::Flow;

/// A form of this page.
pub fn form(flow: &Flow, action: &str, button: &'static str) -> Form {
    let mut form = flow.visit.form(flow.url_of("factors"), Vec::new(), button).unwrap_or_default();
    form.hidden.push(("action", action.to_owned()));
    Form { is_secondary: true, ..form }
}

pub async fn page(flow: &Flow, signed_in: &BrowserSignIn) -> Result<Page> {
    let (visit, language, user) = (&flow.visit, flow.visit.language, signed_in.user());
    let (factors, obstacle) = (user.factors(), visit.app.obstacle_to_a_factor(signed_in));
    let Linkable { connections, is_bound } = visit.app.linkable(signed_in).await?;
    let opening = match (signed_in.must_enrol(), user.is_enrolled()) {
        (true, _) => language.pick(
            "Your organization requires a second factor. Add one to go on.",
            "La tua organizzazione richiede un secondo fattore. Aggiungine uno per continuare.",
        ),
        (false, _) if !user.identities().is_empty() => language.pick(
            "A second factor is asked for after your password, and after a provider too.",
            "Un secondo fattore viene chiesto dopo la password, e anche dopo un provider.",
        ),
        (false, true) => {
            language.pick("Your password alone does not sign you in.", "La sola password non basta per accedere.")
        }
        (false, false) => language.pick(
            "With one of these, your password alone no longer signs you in.",
            "Con uno di questi, la sola password non basta più per accedere.",
        ),
    };
    let may_add = obstacle.is_none();
    let sections = [
        obstacle.map(|obstacle| before_adding(flow, signed_in, obstacle)),
        (may_add && !is_bound || !factors.passkeys().is_empty())
            .then(|| passkeys(flow, signed_in, may_add && !is_bound))
            .transpose()?,
        (may_add || factors.has_totp()).then(|| authenticator_app(flow, factors, may_add)),
        user.is_enrolled().then(|| recovery_codes(flow, factors)),
    ];
    let mut links = Vec::new();
    if let Some(Obstacle::PasswordInDoubt(_)) = obstacle {
        links.push(Link::new(language.pick("Reset your password", "Reimposta la password"), flow.url_of("forgot")));
    }
    links.push(match flow.leads_to_factors {
        true => way_back(flow).await?,
        false => Link::new(language.pick("Use another account", "Usa un altro account"), flow.url_of("sign-in")),
    });
    let providers = identities::sections(flow, signed_in, &connections, may_add && !signed_in.must_enrol());
    let title = match providers.is_empty() {
        true => language.pick("Second factors", "Secondi fattori"),
        false => language.pick("Ways to sign in", "Modi per accedere"),
    };
    let goes_on = !flow.leads_to_factors && !signed_in.must_enrol();
    Ok(Page {
        text: vec![opening.into(), Sentence::naming("Account: {}", signed_in.login())],
        sections: sections.into_iter().flatten().chain(providers).collect(),
        button: goes_on.then(|| Link::new(language.pick("Continue", "Continua"), flow.url_of("authorize"))),
        links,
        ..flow.page(title).await
    })
}

async fn way_back(flow: &Flow) -> Result<Link> {
    let visit = &flow.visit;
    Ok(match visit.app.home_of_application(visit.parameter("client_id").unwrap_or_default()).await? {
        Some((name, url)) => Link::new(Sentence::naming(visit.language.pick("Back to {}", "Torna a {}"), name), url),
        None => visit.way_home(),
    })
}

fn before_adding(flow: &Flow, signed_in: &BrowserSignIn, obstacle: Obstacle) -> Section {
    let language = flow.visit.language;
    let text = match obstacle {
        Obstacle::UnprovenAddress => Sentence::naming(
            language.pick(
                "Confirm that {} is your address. We will mail you a link.",
                "Conferma che {} è il tuo indirizzo. Ti invieremo un link.",
            ),
            signed_in.login(),
        ),
        Obstacle::PasswordInDoubt(until) => Sentence::naming(
            language.pick(
                "Your password was set without the one before. Reset it by mail, or come back after {}.",
                "La password è stata impostata senza quella precedente. Reimpostala via e-mail, o torna dopo il {}.",
            ),
            until.strftime("%F"),
        ),
        Obstacle::RemovedAddress => language
            .pick(
                "This account’s e-mail address was removed. It needs a confirmed one again.",
                "L’indirizzo e-mail di questo account è stato rimosso. Ne serve di nuovo uno confermato.",
            )
            .into(),
    };
    let send = form(flow, action::PROVE_ADDRESS, language.pick("Send the link", "Invia il link"));
    Section {
        title: language.pick("Before you add one", "Prima di aggiungerne uno"),
        text: vec![text],
        forms: Vec::from_iter((obstacle == Obstacle::UnprovenAddress).then_some(Form { is_secondary: false, ..send })),
    }
}

fn name_field(label: &'static str, value: String) -> Field {
    Field { name: "name", label, kind: "text", autocomplete: "off", value, ..Field::default() }
}

fn passkeys(flow: &Flow, signed_in: &BrowserSignIn, may_add: bool) -> Result<Section> {
    let (visit, language, held) = (&flow.visit, flow.visit.language, signed_in.user().factors().passkeys());
    let asked = visit.app.ask_for_a_new_passkey(signed_in, &visit.browser.origin)?;
    let text = match asked {
        None => language.pick(
            "Passkeys need this service to have a name such as localhost. Its public URL is an IP address.",
            "Le passkey richiedono che questo servizio abbia un nome, come localhost. Il suo URL pubblico è un indirizzo IP.",
        ),
        Some(_) if held.len() >= Factors::MAX_PASSKEYS => {
            language.pick("Remove one before you add another.", "Rimuovine una prima di aggiungerne un’altra.")
        }
        Some(_) => language.pick(
            "Sign in with your fingerprint, face or PIN, and no password.",
            "Accedi con l’impronta, il volto o il PIN, senza password.",
        ),
    };
    let button = language.pick("Add a passkey", "Aggiungi una passkey");
    let asked = asked.filter(|_| may_add && held.len() < Factors::MAX_PASSKEYS);
    let add =
        asked.and_then(|asked| visit.passkey_form(flow.url_of("factors"), asked, "create", button)).map(|mut add| {
            add.hidden.push(("action", action::ADD_PASSKEY.to_owned()));
            let label = language.pick("Name of a new passkey", "Nome di una nuova passkey");
            Form { fields: vec![name_field(label, format!("Passkey {}", held.len() + 1))], ..add }
        });
    let forms = held.iter().map(|passkey| one_passkey(flow, passkey)).chain(add).collect();
    Ok(Section { title: language.pick("Passkeys", "Passkey"), text: vec![text.into()], forms })
}

fn one_passkey(flow: &Flow, passkey: &Passkey) -> Form {
    let language = flow.visit.language;
    let mut form = form(flow, action::RENAME_PASSKEY, language.pick("Rename", "Rinomina"));
    form.hidden.push(("id", passkey.id.clone()));
    let hint = match passkey.last_used_at {
        Some(used) => Sentence::naming(language.pick("Last used on {}.", "Ultimo uso: {}."), used.strftime("%F")),
        None => Sentence::naming(language.pick("Added on {}.", "Aggiunta il {}."), passkey.created_at.strftime("%F")),
    };
    form.fields.push(Field { hint, ..name_field("Passkey", passkey.name.to_string()) });
    Form { second_button: Some(("remove", language.pick("Remove", "Rimuovi"))), ..form }
}

fn authenticator_app(flow: &Flow, factors: &Factors, may_add: bool) -> Section {
    let language = flow.visit.language;
    let (text, button) = match factors.has_totp() {
        true => language.pick(("It is set up.", "Replace"), ("È configurata.", "Sostituisci")),
        false => language.pick(
            ("An app on your phone shows a code, which you type after your password.", "Set up an app"),
            ("Un’app sul telefono mostra un codice, da digitare dopo la password.", "Configura un’app"),
        ),
    };
    let (mut form, remove) = (form(flow, action::BEGIN_TOTP, button), language.pick("Remove", "Rimuovi"));
    if may_add {
        form.second_button = factors.has_totp().then_some(("remove", remove));
    } else {
        form.button = remove;
        form.hidden.push(("remove", "on".to_owned()));
    }
    Section {
        title: language.pick("Authenticator app", "App di autenticazione"),
        text: vec![text.into()],
        forms: vec![form],
    }
}

fn recovery_codes(flow: &Flow, factors: &Factors) -> Section {
    let (title, words, button) = flow.visit.language.pick(
        ("Recovery codes", "They get you in if you lose a device. You have {} left.", "Get new codes"),
        ("Codici di recupero", "Ti fanno entrare se perdi un dispositivo. Rimasti: {}.", "Genera nuovi codici"),
    );
    let text = vec![Sentence::naming(words, factors.recovery_codes_left())];
    Section { title, text, forms: vec![form(flow, action::RENEW_CODES, button)] }
}
