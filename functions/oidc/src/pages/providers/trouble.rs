//! The page that says why a provider let nobody in, and leads back.

use anagrafe_core::http::page::{Language, Link, Page, Sentence};
use anagrafe_core::model::Connection;
use anagrafe_core::{Error, Snag};
use axum::response::Response;

use crate::flow::Flow;
use crate::pages::{Visit, wording};

type Text = &'static str;

/// A title, and a text in which `{}` is the connection's name.
fn words(language: Language, snag: &Snag) -> (Text, Text) {
    let (english, italian) = match snag {
        Snag::Down(_) => (
            ("The provider is not answering", "{} could not be reached. Try again in a moment."),
            ("Il provider non risponde", "{} non è raggiungibile. Riprova tra poco."),
        ),
        Snag::Wrong(_) => (
            (
                "The provider’s answer was refused",
                "Signing in with {} did not work. Try again, and tell your administrator if it happens twice.",
            ),
            (
                "La risposta del provider è stata rifiutata",
                "L’accesso con {} non è riuscito. Riprova, e se succede ancora avvisa il tuo amministratore.",
            ),
        ),
        Snag::Declined => (
            ("Nothing was done", "You cancelled, or {} did not let you through."),
            ("Non è stato fatto nulla", "Hai annullato, oppure {} non ti ha fatto passare."),
        ),
        Snag::Stale => (
            ("Start again", "That took too long, or began in another browser. It needs cookies."),
            ("Ricomincia", "È passato troppo tempo, o hai iniziato in un altro browser. Servono i cookie."),
        ),
        Snag::NoAccount => (
            (
                "You have no account yet",
                "No account here is linked to yours at {}. If you have one, sign in to it and link them. Otherwise ask your administrator.",
            ),
            (
                "Non hai ancora un account",
                "Nessun account qui è collegato al tuo su {}. Se ne hai uno, accedi e collegali. Altrimenti rivolgiti al tuo amministratore.",
            ),
        ),
        Snag::OutsideDomains => (
            (
                "Use your work account",
                "{} did not confirm an address of this organization. If you used the right account, tell your administrator.",
            ),
            (
                "Usa l’account di lavoro",
                "{} non ha confermato un indirizzo di questa organizzazione. Se hai usato l’account giusto, avvisa il tuo amministratore.",
            ),
        ),
        Snag::AddressHeld => (
            (
                "An account has this address",
                "Sign in to it as you usually do, and link {} there. If you cannot, or it is not yours, ask for a password reset with that address, or ask your administrator.",
            ),
            (
                "Un account ha già questo indirizzo",
                "Accedi come fai di solito, e da lì collega {}. Se non ci riesci, o l’account non è tuo, chiedi di reimpostare la password con quell’indirizzo, o rivolgiti al tuo amministratore.",
            ),
        ),
        Snag::Unvouched => (
            ("Your address was not confirmed", "{} did not confirm an address for you. Tell your administrator."),
            (
                "L’indirizzo non è stato confermato",
                "{} non ha confermato il tuo indirizzo. Avvisa il tuo amministratore.",
            ),
        ),
        Snag::NeedsAnAdmin => (
            (
                "An account has this address",
                "This account at {} cannot open it. Use single sign-on with your work address. If you just did, ask your administrator to unlink the providers of that account.",
            ),
            (
                "Un account ha già questo indirizzo",
                "Questo account su {} non può aprirlo. Usa il single sign-on con l’indirizzo di lavoro. Se lo hai appena fatto, chiedi al tuo amministratore di scollegare i provider di quell’account.",
            ),
        ),
        Snag::HeldElsewhere => (
            (
                "An account has this address",
                "It is in another organization, so {} cannot open it. If it is yours, sign in to it as you usually do. For an account here, first give that one another address. If it is not yours, a password reset lets you take the address back.",
            ),
            (
                "Un account ha già questo indirizzo",
                "Appartiene a un’altra organizzazione, quindi {} non può aprirlo. Se è tuo, accedi come fai di solito. Per avere un account qui, prima dai a quello un altro indirizzo. Se non è tuo, reimpostando la password puoi riprenderti l’indirizzo.",
            ),
        ),
        Snag::LinkedElsewhere => (
            ("It is linked already", "That account at {} signs in to another account here. Unlink it there first."),
            ("È già collegato", "Quell’account su {} accede a un altro account qui. Prima scollegalo da lì."),
        ),
        Snag::LastWayIn => (
            ("It is still linked", "This is your only way to sign in. Add another before you unlink it."),
            ("È ancora collegato", "È il tuo unico modo per accedere. Aggiungine un altro prima di scollegarlo."),
        ),
    };
    language.pick(english, italian)
}

pub fn explanation(language: Language, snag: &Snag) -> Text {
    words(language, snag).1
}

fn page(visit: &Visit, name: &str, error: &Error) -> Page {
    let language = visit.language;
    let (title, mut text) = match error {
        Error::Upstream(snag) => match words(language, snag) {
            (title, text) if text.contains("{}") => (title, vec![Sentence::naming(text, name)]),
            (title, text) => (title, vec![text.into()]),
        },
        Error::NotFound(_) => {
            let (title, text) = language.pick(
                ("Sign in another way", "This provider is no longer offered."),
                ("Accedi in un altro modo", "Questo provider non è più disponibile."),
            );
            (title, vec![text.into()])
        }
        other => (language.pick("That did not work", "Non ha funzionato"), vec![wording::problem(language, other)]),
    };
    if let Error::Upstream(detail @ (Snag::Down(_) | Snag::Wrong(_) | Snag::Unvouched)) = error {
        text.push(Sentence::naming(
            language.pick("For your administrator: {}", "Per il tuo amministratore: {}"),
            detail,
        ));
    }
    Page { text, ..visit.page(title) }
}

pub async fn show(flow: &Flow, connection: Option<&Connection>, error: Error) -> Response {
    let (visit, language) = (&flow.visit, flow.visit.language);
    let mut page = page(visit, connection.map_or("", |connection| connection.name.as_str()), &error);
    page.organization = flow.page(page.title).await.organization;
    let back = match flow.leads_to_factors {
        true => Link::new(language.pick("Go back", "Torna indietro"), flow.url_of("factors")),
        false => flow.back_to_sign_in(),
    };
    if let Error::Upstream(Snag::AddressHeld | Snag::NoAccount) = error {
        let own_page = format!("{}?{}", visit.url_of("factors"), visit.query_of(&["client_id", "ui_locales"]));
        page.button = Some(Link::new(language.pick("Sign in and link", "Accedi e collega"), own_page));
        page.links =
            vec![Link::new(language.pick("Reset your password", "Reimposta la password"), flow.url_of("forgot")), back];
    } else {
        page.button = Some(back);
    }
    visit.show(&page, Some(error))
}

pub fn show_without_a_request(visit: &Visit, error: Error) -> Response {
    visit.show(&Page { button: Some(visit.way_home()), ..page(visit, "", &error) }, Some(error))
}
