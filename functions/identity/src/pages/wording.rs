use anagrafe_core::Error;
use anagrafe_core::app::LinkAction;
use anagrafe_core::model::Locale;

type Text = &'static str;

#[derive(Clone, Copy)]
pub enum Language {
    English,
    Italian,
}

impl Language {
    pub fn of(locale: Option<&Locale>) -> Self {
        if locale.is_some_and(Locale::is_italian) { Self::Italian } else { Self::English }
    }

    fn pick<T>(self, english: T, italian: T) -> T {
        match self {
            Self::English => english,
            Self::Italian => italian,
        }
    }

    pub fn tag(self) -> Text {
        self.pick("en", "it")
    }

    /// A form's title, text and button.
    pub fn prompt(self, action: &LinkAction) -> (Text, Text, Text) {
        match action {
            LinkAction::Activate => self.pick(
                ("Activate your account", "Enter the password that you chose when you signed up.", "Activate"),
                ("Attiva il tuo account", "Inserisci la password che hai scelto alla registrazione.", "Attiva"),
            ),
            LinkAction::ConfirmEmail(_) => self.pick(
                ("Confirm your new address", "Enter your password to start using this address.", "Confirm"),
                ("Conferma il nuovo indirizzo", "Inserisci la tua password per usare questo indirizzo.", "Conferma"),
            ),
            LinkAction::AcceptInvitation => self.pick(
                ("Choose your password", "You will sign in with it and your e-mail address.", "Set password"),
                (
                    "Scegli la tua password",
                    "La userai per accedere, insieme al tuo indirizzo e-mail.",
                    "Imposta la password",
                ),
            ),
            LinkAction::ResetPassword => self.pick(
                ("Choose a new password", "You will be signed out everywhere.", "Set password"),
                ("Scegli una nuova password", "Tutte le sessioni aperte saranno chiuse.", "Imposta la password"),
            ),
            LinkAction::TakeBack(..) => self.pick(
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
            LinkAction::Release(_) => self.pick(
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

    pub fn label(self, is_new_password: bool) -> Text {
        match is_new_password {
            true => self.pick("New password, 8 characters or more", "Nuova password, almeno 8 caratteri"),
            false => "Password",
        }
    }

    /// The last page's title and text.
    pub fn done(self, action: &LinkAction) -> (Text, Text) {
        let title = match action {
            LinkAction::Activate => self.pick("Your account is active", "Il tuo account è attivo"),
            LinkAction::ConfirmEmail(_) => self.pick("Your address is confirmed", "Il tuo indirizzo è confermato"),
            LinkAction::AcceptInvitation | LinkAction::ResetPassword => {
                self.pick("Your password is set", "La password è impostata")
            }
            LinkAction::TakeBack(..) => self.pick("The address is yours again", "L’indirizzo è di nuovo tuo"),
            LinkAction::Release(_) => {
                return self.pick(
                    ("Your address is free", "You can close this page, and sign up with it."),
                    ("Il tuo indirizzo è libero", "Puoi chiudere questa pagina e usarlo per registrarti."),
                );
            }
        };
        (title, self.pick("You can close this page and sign in.", "Puoi chiudere questa pagina e accedere."))
    }

    pub fn failure_title(self, error: &Error) -> Text {
        match error {
            Error::DeadLink => self.pick("This link no longer works", "Questo link non è più valido"),
            _ => self.pick("Something went wrong", "Qualcosa non ha funzionato"),
        }
    }

    pub fn problem(self, error: &Error) -> Text {
        match error {
            Error::DeadLink => self.pick(
                "It has expired, was already used, or the account has changed since. Ask for a new one.",
                "È scaduto, è già stato usato, oppure l’account è cambiato nel frattempo. Chiedine uno nuovo.",
            ),
            Error::WrongPassword(_) => self.pick(
                "That is not this account’s password. If you do not know it, ask for a password reset.",
                "Non è la password di questo account. Se non la conosci, chiedi di reimpostarla.",
            ),
            Error::Invalid(_) => self.pick(
                "Choose another password, of 8 to 256 characters. It cannot be a common one, your own name or address, or one that you were given.",
                "Scegli un’altra password, da 8 a 256 caratteri. Non può essere una comune, il tuo nome o indirizzo, né una che ti è stata data.",
            ),
            Error::Taken(_) => self.pick(
                "Another account has this address. Ask for a password reset with it, and the mail will say what you can do.",
                "Un altro account ha questo indirizzo. Chiedi di reimpostarne la password: il messaggio ti dirà cosa puoi fare.",
            ),
            Error::RateLimited { .. } => {
                self.pick("Too many wrong passwords. Try again later.", "Troppe password errate. Riprova più tardi.")
            }
            _ => self.pick(
                "The service is unavailable just now. Try again.",
                "Il servizio non è disponibile in questo momento. Riprova.",
            ),
        }
    }
}
