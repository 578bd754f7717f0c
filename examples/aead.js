// Node.js's ordinary AES-GCM code, with another cipher name:
//     OPENSSL_CONF=/path/to/openssl.cnf node aead.js [CIPHER]
const assert = require("node:assert");
const crypto = require("node:crypto");

const name = process.argv[2] ?? "EtS-SHA256";

// Returns the ciphertext, for the untrusted storage, and what you keep.
function seal(key, message) {
  const nonce = crypto.randomBytes(12);
  const cipher = crypto.createCipheriv(name, key, nonce, { authTagLength: 16 });
  cipher.setAAD(Buffer.from("notes.txt"));
  const stored = Buffer.concat([cipher.update(message), cipher.final()]);
  return [stored, { nonce, tag: cipher.getAuthTag() }];
}

function unseal(key, stored, kept) {
  const cipher = crypto.createDecipheriv(name, key, kept.nonce, { authTagLength: 16 });
  cipher.setAAD(Buffer.from("notes.txt"));
  cipher.setAuthTag(kept.tag);
  // update's output is unverified until final returns.
  return Buffer.concat([cipher.update(stored), cipher.final()]);
}

const key = crypto.randomBytes(32);
const [stored, kept] = seal(key, "Meet at noon.");
console.log(`restored: ${unseal(key, stored, kept)}`);

// Any AEAD refuses this. evp_aead.c has the thief who gets past AES-GCM, and not past EtS.
stored[0] ^= 1;
assert.throws(() => unseal(key, stored, kept), /unable to authenticate/);
console.log("changed data refused");
