import "express-session";

declare module "express-session" {
  interface SessionData {
    /** The PKCE verifier of each sign-in that has begun, by its state. Each tab has its own. */
    verifiers: Record<string, string>;
    tokens: { access: string; refresh: string; id: string; subject: string; expires: number };
  }
}
