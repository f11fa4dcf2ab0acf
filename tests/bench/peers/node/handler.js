// What a Node function must do to give Anagrafe's first answer: the same three calls, and the same
// signature check. It polls the runtime API itself, which spares it the start of AWS's runtime client.

import { createHmac, createPrivateKey, createPublicKey, verify } from "node:crypto";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { BatchGetItemCommand, DynamoDBClient, GetItemCommand } from "@aws-sdk/client-dynamodb";
import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";

/** @typedef {import("node:crypto").KeyObject} KeyObject */

const TABLE = process.env.ANAGRAFE_TABLE ?? "";
const PKCS8_ED25519 = Buffer.from("302e020100300506032b657004220420", "hex");
const table = new DynamoDBClient();

/** @param {string} pk @param {string} sk */
const keyOf = (pk, sk) => ({ pk: { S: pk }, sk: { S: sk } });

async function start() {
  const [secret] = await Promise.all([
    new SecretsManagerClient().send(new GetSecretValueCommand({ SecretId: process.env.ANAGRAFE_SECRET_ID })),
    table.send(new GetItemCommand({ TableName: TABLE, Key: keyOf("FORMAT", "FORMAT"), ConsistentRead: true })),
  ]);
  const seed = createHmac("sha256", secret.SecretString?.trim() ?? "").update("anagrafe access tokens").digest();
  return createPublicKey(createPrivateKey({ key: Buffer.concat([PKCS8_ED25519, seed]), format: "der", type: "pkcs8" }));
}

/** @param {KeyObject} key @param {{headers: Record<string, string>}} event */
async function handle(key, event) {
  const [header, payload, signature] = event.headers.authorization.replace("Bearer ", "").split(".");
  if (!verify(null, Buffer.from(`${header}.${payload}`), key, Buffer.from(signature, "base64url"))) {
    return { statusCode: 401 };
  }
  const { sub, sid, exp } = JSON.parse(Buffer.from(payload, "base64url").toString());
  const Keys = [keyOf(`USER#${sub}`, "USER"), keyOf(`USER#${sub}`, `SESSION#${sid}`)];
  const found = await table.send(new BatchGetItemCommand({ RequestItems: { [TABLE]: { Keys, ConsistentRead: true } } }));
  const items = found.Responses?.[TABLE] ?? [];
  const user = items.find((item) => item.sk.S === "USER");
  if (exp * 1000 < Date.now() || items.length < 2 || user?.status.S !== "active") {
    return { statusCode: 401 };
  }
  return { statusCode: 200, body: JSON.stringify({ id: Number(sub), username: user.username.S, email: user.email.S }) };
}

/**
 * @param {string} path
 * @param {string} [body]
 * @returns {Promise<import("node:http").IncomingMessage>}
 */
function runtime(path, body) {
  const url = `http://${process.env.AWS_LAMBDA_RUNTIME_API}/2018-06-01/runtime/invocation/${path}`;
  return new Promise((resolve, reject) => {
    request(url, { method: body ? "POST" : "GET" }, resolve).on("error", reject).end(body);
  });
}

async function main() {
  const key = await start();
  for (;;) {
    const next = await runtime("next");
    const answer = await handle(key, JSON.parse(await text(next)));
    await text(await runtime(`${next.headers["lambda-runtime-aws-request-id"]}/response`, JSON.stringify(answer)));
  }
}

main();
