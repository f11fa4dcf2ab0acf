//! What the pages say when something is wrong.

use anagrafe_core::http::page::{Language, Sentence};
use anagrafe_core::model::Status;
use anagrafe_core::{Error, FieldError, Flaw};

use super::forms::FORGED;
use super::providers::explanation;

type Text = &'static str;

pub fn wrong_field(language: Language, name: &str, error: &Error) -> Text {
    match name {
        "email" => {
            language.pick("Enter an address such as name@example.com.", "Inserisci un indirizzo come nome@example.com.")
        }
        "login" => language.pick("Enter your address or username.", "Inserisci l’indirizzo o il nome utente."),
        "code" if *error == Error::BadCode => language.pick(
            "That code is wrong, or was already used. Wait for the app’s next one, or use a recovery code.",
            "Il codice è errato, o è già stato usato. Attendi il prossimo dall’app, o usa un codice di recupero.",
        ),
        "code" => language.pick("That code is wrong, or was already used.", "Il codice è errato, o è già stato usato."),
        "current_password" => language.pick("That is not your current password.", "Non è la tua password attuale."),
        "password" | "new_password" => language.refused_password(error),
        _ => language.pick("Use at most 100 characters, on one line.", "Usa al massimo 100 caratteri, su una riga."),
    }
}

pub fn problem(language: Language, error: &Error) -> Sentence {
    match error {
        Error::BadCredentials => language
            .pick("The name or the password is wrong.", "Il nome o la password non sono corretti.")
            .into(),
        Error::NotActive(Status::Deleted) => language
            .pick("This account was deleted. Ask your administrator.", "Questo account è stato eliminato. Rivolgiti al tuo amministratore.")
            .into(),
        Error::NotActive(_) => language
            .pick(
                "This account is disabled or locked. Ask your administrator.",
                "Questo account è disattivato o bloccato. Rivolgiti al tuo amministratore.",
            )
            .into(),
        Error::ProviderRequired => language
            .pick(
                "Your organization has you sign in through its own provider. Enter your work address, and choose single sign-on.",
                "La tua organizzazione richiede l’accesso tramite il suo provider. Inserisci l’indirizzo di lavoro e scegli il single sign-on.",
            )
            .into(),
        Error::Upstream(snag) => explanation(language, snag).into(),
        Error::EnrolmentRequired => language.pick("Add a second factor first.", "Prima aggiungi un secondo fattore.").into(),
        Error::Suspended => suspension(language).into(),
        Error::BadPasskey => language
            .pick(
                "That passkey was not accepted. It may have been removed from the account, or this page was open for too long.",
                "La passkey non è stata accettata. Forse è stata rimossa dall’account, o la pagina è rimasta aperta troppo a lungo.",
            )
            .into(),
        Error::BadToken => language.pick("That took too long. Sign in again.", "È passato troppo tempo. Accedi di nuovo.").into(),
        Error::LastFactor => language
            .pick(
                "Your organization requires a second factor. Add another before you remove this one.",
                "La tua organizzazione richiede un secondo fattore. Aggiungine un altro prima di rimuovere questo.",
            )
            .into(),
        Error::Conflict(_) | Error::NotFound(_) => language
            .pick("Nothing changed: it was done already, or that page was out of date. If you did not save your recovery codes, get new ones.", "Non è cambiato nulla: era già fatto, o la pagina non era aggiornata. Se non hai salvato i codici di recupero, generane di nuovi.")
            .into(),
        Error::Invalid(wrong) if wrong.iter().any(|it| it.field == "name") => language
            .pick("Give a name of at most 64 characters.", "Scegli un nome di 64 caratteri al massimo.")
            .into(),
        Error::RateLimited { retry_after, .. } => Sentence::naming(
            language.pick("Too many tries. Try again in {} min.", "Troppi tentativi. Riprova tra {} min."),
            retry_after.div_ceil(60),
        ),
        Error::Forbidden(reason) if reason == FORGED => language
            .pick(
                "Nothing was done, because this form did not come from this site. If you sent it, allow cookies and try again.",
                "Non è stato fatto nulla, perché il modulo non proviene da questo sito. Se lo hai inviato tu, consenti i cookie e riprova.",
            )
            .into(),
        error if error.status().is_server_error() => language.unavailable().into(),
        _ => language.pick("The form could not be read. Try again.", "Il modulo non è leggibile. Riprova.").into(),
    }
}

fn suspension(language: Language) -> Text {
    language.pick(
        "This organization is suspended, so nobody in it can sign in. Ask your administrator.",
        "Questa organizzazione è sospesa, quindi nessuno dei suoi utenti può accedere. Rivolgiti al tuo amministratore.",
    )
}

/// A page's title and text.
pub fn failure(language: Language, error: &Error) -> (Text, Text) {
    if error.status().is_server_error() {
        return (language.pick("Something went wrong", "Qualcosa non ha funzionato"), language.unavailable());
    }
    if *error == Error::Suspended {
        return (language.pick("You cannot sign in", "Non è possibile accedere"), suspension(language));
    }
    language.pick(
        (
            "This link cannot sign you in",
            "Go back to the application and try again. If it happens again, tell its makers.",
        ),
        (
            "Questo link non permette di accedere",
            "Torna all’applicazione e riprova. Se succede ancora, avvisa chi la gestisce.",
        ),
    )
}

/// For the application's developer. It quotes nothing, since anybody can make up a link.
pub fn wrong_parameter(language: Language, error: &FieldError) -> Sentence {
    let words = match (error.flaw, error.field.as_str()) {
        (Flaw::Missing, _) => language.pick("Its {} is missing.", "Manca il suo {}."),
        (_, "client_id") => language.pick("No application has its {}.", "Nessuna applicazione ha il suo {}."),
        _ => language.pick(
            "Its {} is not registered for the application. It must match to the letter.",
            "Il suo {} non è registrato per l’applicazione. Deve corrispondere alla lettera.",
        ),
    };
    Sentence::naming(words, &error.field)
}
