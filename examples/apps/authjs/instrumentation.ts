// Next.js calls this as it starts. Without it, a server that cannot open sessions stays up and gives 500s.
export async function register() {
  if (process.env.NEXT_RUNTIME === "nodejs") {
    try {
      await import("./ets.mjs");
      if (process.env.NODE_ENV === "production") refuseEdgeRuntime();
    } catch (error) {
      console.error("ets: cannot start:", error);
      process.exit(1);
    }
  }
}

// The edge runtime has no OpenSSL, so ets.mjs cannot run there. `next build` only warns of that.
function refuseEdgeRuntime() {
  const { existsSync, readFileSync } = process.getBuiltinModule("node:fs");
  const manifest = ".next/server/middleware-manifest.json";
  if (!existsSync(manifest)) return;
  const { middleware, functions } = JSON.parse(readFileSync(manifest, "utf8"));
  for (const { name, files } of Object.values<{ name: string; files: string[] }>({ ...middleware, ...functions })) {
    if (files.some((file) => readFileSync(`.next/${file}`, "utf8").includes("ets-sessions-gcm"))) {
      throw new Error(`${name} uses ets.mjs in the edge runtime. Rename middleware.ts to proxy.ts, and use no runtime = "edge".`);
    }
  }
}
