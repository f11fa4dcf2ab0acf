// The one script of the hosted pages. It asks the browser for a passkey, and posts the answer.

const form = /** @type {HTMLFormElement} */ (document.querySelector("[data-ceremony]"));
const failures = [...form.querySelectorAll("small")].filter((note) => "error" in note.dataset);
const options = JSON.parse(form.dataset.options ?? "");

/** @type {(text: string) => BufferSource} */
const toBytes = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
/** @type {(bytes: ArrayBuffer) => string} */
const toText = (bytes) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes)))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");

// By hand, since older browsers and some password managers lack the JSON methods of PublicKeyCredential.
const publicKey = { ...options, challenge: toBytes(options.challenge) };
if (options.user) publicKey.user = { ...options.user, id: toBytes(options.user.id) };
for (const held of publicKey.excludeCredentials ?? []) held.id = toBytes(held.id);

/** @param {Credential | null} answer */
function post(answer) {
  const { id, type, response } = /** @type {PublicKeyCredential} */ (answer);
  const names = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];
  const parts = names.flatMap((name) =>
    Reflect.get(response, name) ? [[name, toText(Reflect.get(response, name))]] : [],
  );
  form.credential.value = JSON.stringify({ id, rawId: id, type, response: Object.fromEntries(parts) });
  const box = /** @type {HTMLInputElement | null} */ (document.querySelector("[type=checkbox][name=remember]"));
  if (box) form.remember.value = box.checked ? "on" : "";
  form.submit();
}

// A page can have one request at a time, so the button ends that of autofill, and starts it again if it fails.
let autofill = new AbortController();
async function offerAutofill() {
  const { signal } = (autofill = new AbortController());
  if (!document.querySelector("[autocomplete~=webauthn]")) return;
  if (!(await PublicKeyCredential.isConditionalMediationAvailable?.())) return;
  navigator.credentials.get({ publicKey, signal, mediation: "conditional" }).then(post, () => {});
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  autofill.abort();
  for (const note of failures) note.hidden = true;
  try {
    post(await navigator.credentials[form.dataset.ceremony === "create" ? "create" : "get"]({ publicKey }));
  } catch (error) {
    const { name } = /** @type {Error} */ (error);
    failures.find(({ dataset }) => [name, ""].includes(dataset.error ?? ""))?.removeAttribute("hidden");
    await offerAutofill();
  }
});

if (window.PublicKeyCredential) {
  form.hidden = false;
  await offerAutofill();
}
export {};
