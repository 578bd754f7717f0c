// A server with Auth.js. The test puts the recipe, or a stock config, in place of the marked line.
// Usage: node authjs_app.mjs PORT
import { webcrypto } from "node:crypto";
import { createServer } from "node:http";
import { Auth } from "@auth/core";
import { getToken as stockGetToken } from "@auth/core/jwt";
import Credentials from "@auth/core/providers/credentials";

globalThis.crypto ??= webcrypto; // Node.js 18 has none

const yourConfig = {
  secret: "leaked", // KEYS
  ...JSON.parse(process.env.SETTINGS ?? "{}"),
  logger: { error: (error) => console.error("the app's own logger:", error) },
  trustHost: true,
  providers: [Credentials({ authorize: () => ({ id: "1", name: "alice" }) })],
};
const getToken = stockGetToken, config = yourConfig; // RECIPE

async function answer(request) {
  const reader = { "/token": getToken, "/stock-token": stockGetToken }[new URL(request.url).pathname];
  return reader ? Response.json(await reader({ req: request, secret: config.secret })) : Auth(request, config);
}

createServer(async (incoming, outgoing) => {
  const { method, headers } = incoming;
  try {
    const response = await answer(new Request(`http://${headers.host}${incoming.url}`,
      { method, headers, body: method === "POST" ? incoming : null, duplex: "half" }));
    const cookies = response.headers.get("Set-Cookie")?.split(/, (?=[\w.-]+=)/) ?? [];
    outgoing.writeHead(response.status, { "Set-Cookie": cookies });
    outgoing.end(await response.text());
  } catch (error) {
    console.error(error);
    outgoing.writeHead(500).end();
  }
}).listen(Number(process.argv[2]), "127.0.0.1");
