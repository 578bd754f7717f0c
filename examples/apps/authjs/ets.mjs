// Auth.js sessions, on the profile `sessions`. Spread `ets` into the config, and use this getToken.
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { getToken as stockGetToken } from "@auth/core/jwt";

const CIPHER = "ets-sessions-gcm";
const WEEK = 7 * 24 * 3600; // within the lifetime
const keys = (secret) => [secret].flat().map((each) => Buffer.from(hkdfSync("sha256", each, "", CIPHER, 32)));
const storeFailed = (error) => /the tag store failed/.test(error?.cause?.err?.message ?? error?.message);

// Fails the boot without the profile or its store. This message, and so its tag, is always the same.
createCipheriv(CIPHER, Buffer.alloc(32), Buffer.alloc(12)).final();

// The salt is the cookie's name, and serves as the AD.
export function encode({ token, secret, salt, maxAge = WEEK }) {
  const iat = Math.floor(Date.now() / 1000), nonce = randomBytes(12);
  const cipher = createCipheriv(CIPHER, keys(secret)[0], nonce).setAAD(Buffer.from(salt));
  const text = Buffer.concat([cipher.update(JSON.stringify({ ...token, iat, exp: iat + maxAge })), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), text]).toString("base64url");
}

export function decode({ token, secret, salt }) {
  const bytes = Buffer.from(token ?? "", "base64url");
  for (const key of bytes.length > 28 ? keys(secret) : []) {
    const cipher = createDecipheriv(CIPHER, key, bytes.subarray(0, 12)).setAuthTag(bytes.subarray(12, 28));
    try {
      const claims = JSON.parse(Buffer.concat([cipher.setAAD(Buffer.from(salt)).update(bytes.subarray(28)), cipher.final()]));
      return claims.exp > Date.now() / 1000 ? claims : null;
    } catch (error) {
      if (storeFailed(error)) throw error;
    }
  }
  return null;
}

export const ets = {
  session: { strategy: "jwt", maxAge: WEEK },
  jwt: { encode, decode },
  // Auth.js logs a session's error and then deletes its cookie. A failed store must stop it there.
  logger: { error(error) { console.error(error); if (storeFailed(error)) throw error; } },
};

// The stock one takes a forged JWE unless it is given `decode`, and hides a failed store.
export async function getToken(params) {
  let failure;
  const noting = (token) => { try { return decode(token); } catch (error) { failure = error; } };
  const token = await stockGetToken({ ...params, decode: noting });
  if (failure) throw failure;
  return token;
}
