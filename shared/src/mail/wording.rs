use crate::model::MailKind;

pub(super) struct Wording {
    pub subject: &'static str,
    pub opening: &'static str,
    /// Empty for a mail with no link.
    pub button: &'static str,
    pub closing: &'static str,
}

pub(super) fn english(kind: &MailKind, has_link: bool) -> Wording {
    match kind {
        MailKind::Verification => Wording {
            subject: "Verify your e-mail address",
            opening: "Welcome. Open this link to activate your account.",
            button: "Activate my account",
            closing: "The link works for 24 hours. If you did not sign up, ignore this mail.",
        },
        MailKind::Reset => Wording {
            subject: "Reset your password",
            opening: "Open this link to choose a new password.",
            button: "Choose a new password",
            closing: "The link works for one hour. If you did not ask for it, ignore this mail: your password stays as it is.",
        },
        MailKind::AlreadyRegistered => Wording {
            subject: "You already have an account",
            opening: "Somebody tried to sign up with this address, which already has an account. If that was you, sign in, or reset your password with this link.",
            button: "Choose a new password",
            closing: "The link works for one hour. If it was not you, ignore this mail: nothing has changed.",
        },
        MailKind::Invitation => Wording {
            subject: "You are invited: choose your password",
            opening: "An account was created for you. Open this link to choose its password, then sign in with this address.",
            button: "Choose my password",
            closing: "The link works for 24 hours. After that, ask for a password reset.",
        },
        MailKind::ConfirmEmail { .. } => Wording {
            subject: "Confirm your new e-mail address",
            opening: "Open this link to use this address for your account.",
            button: "Confirm this address",
            closing: "The link works for 24 hours. If you did not ask for it, ignore this mail.",
        },
        MailKind::EmailChanged { .. } if has_link => Wording {
            subject: "Your e-mail address was changed",
            opening: "Your account no longer uses this address. If you did not change it, open this link to take the address back and choose a new password.",
            button: "Take my address back",
            closing: "The link works for 7 days from the change. If you made the change, there is nothing to do.",
        },
        MailKind::EmailChanged { .. } => Wording {
            subject: "Your e-mail address was changed",
            opening: "Your account no longer uses this address.",
            button: "",
            closing: "If you did not expect this, tell your administrator.",
        },
        MailKind::GeneratedPassword { .. } => Wording {
            subject: "Your temporary password",
            opening: "Your password was reset. Sign in with this temporary one:",
            button: "",
            closing: "It works for 24 hours. Change it as soon as you are signed in.",
        },
    }
}

pub(super) fn italian(kind: &MailKind, has_link: bool) -> Wording {
    match kind {
        MailKind::Verification => Wording {
            subject: "Verifica il tuo indirizzo e-mail",
            opening: "Ti diamo il benvenuto. Apri questo link per attivare il tuo account.",
            button: "Attiva il mio account",
            closing: "Il link vale 24 ore. Se non hai chiesto tu la registrazione, ignora questo messaggio.",
        },
        MailKind::Reset => Wording {
            subject: "Reimposta la tua password",
            opening: "Apri questo link per scegliere una nuova password.",
            button: "Scegli una nuova password",
            closing: "Il link vale un’ora. Se non lo hai chiesto tu, ignora questo messaggio: la password resta la stessa.",
        },
        MailKind::AlreadyRegistered => Wording {
            subject: "Hai già un account",
            opening: "Qualcuno ha provato a registrarsi con questo indirizzo, che ha già un account. Se eri tu, accedi, oppure reimposta la password con questo link.",
            button: "Scegli una nuova password",
            closing: "Il link vale un’ora. Se non eri tu, ignora questo messaggio: non è cambiato nulla.",
        },
        MailKind::Invitation => Wording {
            subject: "Hai un invito: scegli la tua password",
            opening: "È stato creato un account per te. Apri questo link per scegliere la password, poi accedi con questo indirizzo.",
            button: "Scegli la password",
            closing: "Il link vale 24 ore. Dopo, chiedi di reimpostare la password.",
        },
        MailKind::ConfirmEmail { .. } => Wording {
            subject: "Conferma il tuo nuovo indirizzo e-mail",
            opening: "Apri questo link per usare questo indirizzo con il tuo account.",
            button: "Conferma questo indirizzo",
            closing: "Il link vale 24 ore. Se non lo hai chiesto tu, ignora questo messaggio.",
        },
        MailKind::EmailChanged { .. } if has_link => Wording {
            subject: "Il tuo indirizzo e-mail è stato cambiato",
            opening: "Il tuo account non usa più questo indirizzo. Se non lo hai cambiato tu, apri questo link per riprenderlo e scegliere una nuova password.",
            button: "Riprendi il mio indirizzo",
            closing: "Il link vale 7 giorni dalla modifica. Se l’hai fatta tu, non serve altro.",
        },
        MailKind::EmailChanged { .. } => Wording {
            subject: "Il tuo indirizzo e-mail è stato cambiato",
            opening: "Il tuo account non usa più questo indirizzo.",
            button: "",
            closing: "Se non te lo aspettavi, avvisa il tuo amministratore.",
        },
        MailKind::GeneratedPassword { .. } => Wording {
            subject: "La tua password temporanea",
            opening: "La tua password è stata reimpostata. Accedi con questa password temporanea:",
            button: "",
            closing: "Vale 24 ore. Cambiala subito dopo l’accesso.",
        },
    }
}
