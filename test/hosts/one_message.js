// Usage: one_message.js CIPHER [TAG]    Encrypts the empty message and prints its tag, or opens it.
// With $DOTENV, it first sets OPENSSL_CONF to that, as the package dotenv would.
if (process.env.DOTENV) process.env.OPENSSL_CONF = process.env.DOTENV;
const crypto = require("crypto");
const [name, tag] = process.argv.slice(2);

const cipher = crypto[tag ? "createDecipheriv" : "createCipheriv"](name, "k".repeat(32), "n".repeat(12));
if (tag) cipher.setAuthTag(Buffer.from(tag, "hex"));
cipher.final();
console.log(tag ? "opened" : cipher.getAuthTag().toString("hex"));
