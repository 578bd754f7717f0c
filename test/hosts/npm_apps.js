// Two npm packages that keep a tag only for some names. Prints what each makes of the cipher named.
const { EncryptionTransformer } = require("typeorm-encrypted");
const newKruptein = require("kruptein");

const algorithm = process.argv[2];

function column() {
  const transformer = new EncryptionTransformer({ key: "ab".repeat(32), algorithm, ivLength: 12 });
  const stored = transformer.to("a column");
  const read = (value) => {
    try {
      return transformer.from(value);
    } catch {
      return "refused";
    }
  };
  // The last is cut inside its tag, which follows the IV.
  const cut = (length) => Buffer.from(stored, "base64").subarray(0, length).toString("base64");
  return [read(stored), read(cut(-1)), read(cut(20))];
}

async function session() {
  const kruptein = newKruptein({ algorithm });
  const call = (method, ...inputs) =>
    new Promise((done) => kruptein[method](...inputs, (error, value) => done(error ? "refused" : value)));
  const secret = "An0ther-L0ng-Passw0rd!!";
  const stored = await call("set", secret, "a session");
  return [await call("get", secret, stored), await call("get", `${secret}?`, stored)];
}

session().then((results) => console.log(JSON.stringify([column(), results])));
