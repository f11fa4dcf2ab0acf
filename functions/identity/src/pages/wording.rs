use anagrafe_core::Error;
use anagrafe_core::app::LinkAction;
use anagrafe_core::http::page::Language;

type Text = &'static str;

/// A form's title, text and button.
pub fn prompt(language: Language, action: &LinkAction) -> (Text, Text, Text) {
    match action {
            LinkAction::Activate => language.pick(
                ("Activate your account", "Enter the password that you chose when you signed up.", "Activate"),
                ("Attiva il tuo account", "Inserisci la password che hai scelto alla registrazione.", "Attiva"),
            ),
            LinkAction::ConfirmEmail(_) => language.pick(
                ("Confirm your address", "Enter your password to confirm this address.", "Confirm"),
                ("Conferma l’indirizzo", "Inserisci la tua password per confermare questo indirizzo.", "Conferma"),
            ),
            LinkAction::AcceptInvitation => language.pick(
                ("Choose your password", "You will sign in with it and your e-mail address.", "Set password"),
                (
                    "Scegli la tua password",
                    "La userai per accedere, insieme al tuo indirizzo e-mail.",
                    "Imposta la password",
                ),
            ),
            LinkAction::ResetPassword => language.pick(
                ("Choose a new password", "You will be signed out everywhere.", "Set password"),
                ("Scegli una nuova password", "Tutte le sessioni aperte saranno chiuse.", "Imposta la password"),
            ),
            LinkAction::TakeBack(..) => language.pick(
                (
                    "Take your address back",
                    "Choose a new password. Whoever is signed in to your account will be signed out.",
                    "Take it back",
                ),
                (
                    "Riprendi il tuo indirizzo",
                    "Scegli una nuova password. Tutte le sessioni aperte saranno chiuse.",
                    "Riprendi",
                ),
            ),
            LinkAction::Release(_) => language.pick(
                (
                    "Free your address",
                    "An account is using your e-mail address. Take it off only if that account is not yours: you will have no way back into it.",
                    "Free my address",
                ),
                (
                    "Libera il tuo indirizzo",
                    "Un account usa il tuo indirizzo e-mail. Toglilo solo se quell’account non è tuo: non potrai più rientrarci.",
                    "Libera il mio indirizzo",
                ),
            ),
        }
}

pub fn new_password(language: Language) -> Text {
    language.pick("New password", "Nuova password")
}

pub fn go_on(language: Language) -> Text {
    language.pick("Continue", "Continua")
}

pub fn go_on_to_application(language: Language) -> Text {
    language.pick("Go on to the application", "Vai all’applicazione")
}

pub fn ask_again(language: Language) -> Text {
    language.pick("Ask for a new link", "Chiedi un nuovo link")
}

pub fn forgot(language: Language) -> Text {
    language.pick("Forgot your password?", "Password dimenticata?")
}

/// The last page's title and text.
pub fn done(language: Language, action: &LinkAction) -> (Text, Text) {
    let title = match action {
        LinkAction::Activate => language.pick("Your account is active", "Il tuo account è attivo"),
        LinkAction::ConfirmEmail(_) => language.pick("Your address is confirmed", "Il tuo indirizzo è confermato"),
        LinkAction::AcceptInvitation | LinkAction::ResetPassword => {
            language.pick("Your password is set", "La password è impostata")
        }
        LinkAction::TakeBack(..) => language.pick("The address is yours again", "L’indirizzo è di nuovo tuo"),
        LinkAction::Release(_) => {
            return language.pick(
                ("Your address is free", "You can now sign up with it."),
                ("Il tuo indirizzo è libero", "Ora puoi usarlo per registrarti."),
            );
        }
    };
    (title, language.pick("Your account is ready to use.", "Il tuo account è pronto."))
}

pub fn failure_title(language: Language, error: &Error) -> Text {
    match error {
        Error::DeadLink => language.pick("This link no longer works", "Questo link non è più valido"),
        _ => language.pick("Something went wrong", "Qualcosa non ha funzionato"),
    }
}

pub fn problem(language: Language, error: &Error) -> Text {
    match error {
            Error::DeadLink => language.pick(
                "It has expired, was already used, or the account has changed since.",
                "È scaduto, è già stato usato, oppure l’account è cambiato nel frattempo.",
            ),
            Error::WrongPassword(_) => language.pick(
                "That is not this account’s password. If you do not know it, ask for a password reset.",
                "Non è la password di questo account. Se non la conosci, chiedi di reimpostarla.",
            ),
            Error::Invalid(_) => language.refused_password(error),
            Error::Taken(_) => language.pick(
                "Another account has this address. Ask for a password reset with it, and the mail will say what you can do.",
                "Un altro account ha questo indirizzo. Chiedi di reimpostarne la password: il messaggio ti dirà cosa puoi fare.",
            ),
            Error::RateLimited { .. } => {
                language.pick("Too many wrong passwords. Try again later.", "Troppe password errate. Riprova più tardi.")
            }
            _ => language.unavailable(),
        }
}
