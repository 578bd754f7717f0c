// nconf's encrypted file, and session-file-store. Prints what each makes of the cipher named.
const { File } = require("nconf");
const FileStore = require("session-file-store")(require("express-session"));

const algorithm = process.argv[2];

function nconfLoads(length) {
  const options = { file: "config.json", secure: { secret: "k".repeat(32), alg: algorithm } };
  const saved = new File(options);
  saved.set("password", "p".repeat(length));
  saved.saveSync();
  try {
    return new File(options).loadSync().password === "p".repeat(length);
  } catch {
    return false;
  }
}

const store = new FileStore({ secret: "An0ther-L0ng-Passw0rd!!", crypto: { algorithm }, reapInterval: -1 });
store.set("id", { cookie: {}, user: "alice" }, () =>
  store.get("id", (error, session) =>
    console.log(JSON.stringify({ nconf: [30, 31].map(nconfLoads), "session-file-store": session?.user }))));
