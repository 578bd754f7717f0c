// Ordinary AES-GCM code, run on the jobs that test_languages.py sends.
const crypto = require("node:crypto");
const fs = require("node:fs");

function encrypt(name, key, nonce, ad, data, tagLength) {
  const cipher = crypto.createCipheriv(name, key, nonce, { authTagLength: Number(tagLength) });
  cipher.setAAD(ad);
  return Buffer.concat([cipher.update(data), cipher.final(), cipher.getAuthTag()]).toString("hex");
}

function decrypt(name, key, nonce, ad, data, tag) {
  const cipher = crypto.createDecipheriv(name, key, nonce, { authTagLength: tag.length / 2 });
  cipher.setAAD(ad).setAuthTag(Buffer.from(tag, "hex"));
  const output = cipher.update(data);
  try {
    return Buffer.concat([output, cipher.final()]).toString("hex");
  } catch {
    return "refused";
  }
}

for (const line of fs.readFileSync(0, "utf8").trim().split("\n")) {
  const [operation, name, ...fields] = line.split(",");
  const inputs = fields.slice(0, 4).map((hex) => Buffer.from(hex, "hex"));
  console.log({ encrypt, decrypt }[operation](name, ...inputs, fields[4]));
}
