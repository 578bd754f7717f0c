// Auth.js sessions, on the profile `sessions`. Pass the config through withEts, and use this getToken.
import { AsyncLocalStorage } from "node:async_hooks";
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { subscribe } from "node:diagnostics_channel";
import * as stock from "@auth/core/jwt";

const CIPHER = "ets-sessions-gcm";
const WEEK = 7 * 24 * 3600;
const LIFETIME = 2 * WEEK; // the profile's tag-store-lifetime
const STOCK = process.env.ETS_STOCK ?? ""; // only for a rolling deploy
const keys = (secret) => [secret].flat().map((each) => Buffer.from(hkdfSync("sha256", each, "", CIPHER, 32)));
const storeFailed = (error) => /the tag store failed/.test(error?.cause?.err?.message ?? error?.message);

// Stops the boot if the profile or its store is missing. The message is fixed, so boots add only one tag.
createCipheriv(CIPHER, Buffer.alloc(32), Buffer.alloc(12)).final();
if (!["", "read", "write"].includes(STOCK)) throw new Error("ETS_STOCK must be read, write or unset");
if (STOCK) console.warn("ets: sessions can be forged while ETS_STOCK is set");

// Notes the current request for the log, as Auth.js does not pass it to decode. The note is global, because
// a bundler may make several copies of this file.
if (!globalThis.etsRequests) {
  globalThis.etsRequests = new AsyncLocalStorage();
  subscribe("http.server.request.start", ({ request: { method, url, socket } }) =>
    globalThis.etsRequests.enterWith([method, url.split("?")[0], socket.remoteAddress]));
}

// The salt is the cookie's name, and serves as the AD.
export function encode({ token, secret, salt, maxAge = WEEK }) {
  if (STOCK === "write") return stock.encode({ token, secret, salt, maxAge });
  const iat = Math.floor(Date.now() / 1000), nonce = randomBytes(12);
  const cipher = createCipheriv(CIPHER, keys(secret)[0], nonce).setAAD(Buffer.from(salt));
  const text = Buffer.concat([cipher.update(JSON.stringify({ ...token, iat, exp: iat + maxAge })), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), text]).toString("base64url");
}

export function decode({ token, secret, salt }) {
  if (STOCK && token?.includes(".")) return stock.decode({ token, secret, salt }).catch(() => null);
  const bytes = Buffer.from(token ?? "", "base64url");
  for (const key of bytes.length > 28 ? keys(secret) : []) {
    const cipher = createDecipheriv(CIPHER, key, bytes.subarray(0, 12)).setAuthTag(bytes.subarray(12, 28));
    try {
      const claims = JSON.parse(Buffer.concat([cipher.setAAD(Buffer.from(salt)).update(bytes.subarray(28)), cipher.final()]));
      return claims.exp > Date.now() / 1000 ? claims : null;
    } catch (error) {
      if (storeFailed(error)) throw error;
      if (/lacks its tag/.test(error.message)) {
        console.error("ets: the tag store refused a cookie:", JSON.stringify(globalThis.etsRequests.getStore() ?? "no HTTP request"));
      }
    }
  }
  return null;
}

/** @type {<Config>(config: Config) => Config} */
export const withEts = (config) => {
  const maxAge = config.session?.maxAge ?? WEEK;
  if (maxAge > LIFETIME) throw new Error("session.maxAge is longer than the tags' lifetime");
  return {
    ...config,
    session: { ...config.session, maxAge },
    jwt: { ...config.jwt, encode, decode },
    logger: {
      ...config.logger,
      // After logging an error, Auth.js deletes the session's cookie. Throw, so that a failed store logs nobody out.
      error(error) {
        (config.logger?.error ?? console.error)(error);
        if (storeFailed(error)) throw error;
      },
    },
  };
};

// For configs from ets 0.4.0: { ...yourConfig, ...ets }. That form overwrites `session`, so prefer withEts.
export const ets = withEts({ session: { strategy: "jwt" } });

/**
 * Use this in place of Auth.js's getToken, which by default accepts a forged JWE and hides a failed store.
 * @type {typeof stock.getToken}
 */
export const getToken = async (params) => {
  let failure;
  const noting = (token) => { try { return decode(token); } catch (error) { failure = error; } };
  const token = await stock.getToken({ ...params, decode: noting });
  if (failure) throw failure;
  return token;
};
