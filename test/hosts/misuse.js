// Gives one cipher every size and order of calls that a script might. Errors are fine; dying is not.
// Prints how many attempts it made, and how many encryptions finished.
const crypto = require("node:crypto");

const name = process.argv[2];
const bytes = (length) => (length === null ? null : Buffer.alloc(length, 7));
let tried = 0;
let encrypted = 0;

function attempt(action) {
  tried++;
  try {
    return action();
  } catch {
    return undefined;
  }
}

function run(create, key, iv, options, steps) {
  const cipher = attempt(() => create(name, bytes(key), bytes(iv), options));
  for (const step of cipher ? steps : []) attempt(() => step(cipher));
}

const ad = (c) => c.setAAD(bytes(3));
const data = (c) => c.update("x");
const empty = (c) => c.update(bytes(0));
const padding = (c) => c.setAutoPadding(false);
const getTag = (c) => c.getAuthTag();
const final = (c) => c.final() && c instanceof crypto.Cipheriv && encrypted++;

for (const key of [0, 1, 16, 31, 32, 64, 65, 4096]) {
  for (const iv of [null, 0, 1, 12, 16, 24, 25, 129]) {
    attempt(() => crypto.getCipherInfo(name, { keyLength: key, ivLength: iv ?? -1 }));
    for (let tag = 0; tag <= 17; tag++) {
      const setTag = (c) => c.setAuthTag(bytes(tag));
      const orders = [
        [setTag, data, final],
        [ad, empty, data, setTag, padding, data, final, getTag, final, data],
        [data, ad, setTag, setTag, data, final, getTag],
        [getTag, final, setTag, ad],
      ];
      for (const create of [crypto.createCipheriv, crypto.createDecipheriv]) {
        for (const options of [undefined, { authTagLength: tag }]) {
          for (const steps of orders) run(create, key, iv, options, steps);
        }
      }
    }
  }
}

// Names also reach libcrypto's key writers.
const { privateKey } = crypto.generateKeyPairSync("ec", { namedCurve: "P-256" });
for (const [type, format] of [["pkcs8", "pem"], ["pkcs8", "der"], ["sec1", "pem"]]) {
  attempt(() => privateKey.export({ type, format, cipher: name, passphrase: "word" }));
}
console.log(tried, encrypted);
