// Reads a range of what `ets-file seal --key` wrote, through the provider alone (docs/reference/formats.md, layer 5):
//     OPENSSL_CONF=/path/to/openssl.cnf node range.js FILE.ets KEY_FILE TAG OFFSET LENGTH
const assert = require("node:assert");
const crypto = require("node:crypto");
const fs = require("node:fs");

const [path, keyPath, tagHex, offset, length] = process.argv.slice(2);
const key = Buffer.from(fs.readFileSync(keyPath, "ascii").trim(), "hex");
const kept = Buffer.from(tagHex, "hex");
const file = fs.openSync(path);
const size = fs.fstatSync(file).size;

function read(position, count) {
  const bytes = Buffer.alloc(count);
  assert.equal(fs.readSync(file, bytes, 0, count, position), count);
  return bytes;
}

function bigEndian(number) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(number));
  return bytes;
}

const header = read(0, 24);
const name = ["sha256", "sha512", "blake2b", "blake2b-x16"][header[6] - 1];
assert(header.toString("latin1", 0, 6) === "EtSobj" && name && header[7] >= 11 && header[7] <= 22, "not authentic");
const S = 2 ** header[7];
const W = S / 1024;

// Node.js takes tags of at most 16 bytes, which are the start of the format's 32. So this reader has
// the 128 bits of a 16-byte tag against a later thief, but 64 against one who had the key beforehand.
function open(level, index, ad, data, tag) {
  const nonce = Buffer.concat([header.subarray(8), bigEndian(index).fill(level, 0, 1)]);
  const cipher = crypto.createDecipheriv(`ets-${name}-gcm`, key, nonce, { authTagLength: 16 });
  cipher.setAAD(ad).setAuthTag(tag.subarray(0, 16));
  return Buffer.concat([cipher.update(data), cipher.final()]);
}

// How many segments, and nodes at each level, data of some length has; and so its stored size.
function counts(bytes) {
  const n = [Math.max(1, Math.ceil(bytes / S))];
  while (n.at(-1) > 1) n.push(Math.ceil(n.at(-1) / W));
  return n;
}
const sizeOf = (bytes) => 24 + bytes + 32 * counts(bytes).reduce((a, b) => a + b, 1);

let L = 0;
for (let step = 2 ** 52; step >= 1; step /= 2) if (sizeOf(L + step) <= size) L += step;
const n = counts(L);
const none = Buffer.alloc(0);
const trailer = read(size - 64, 64);
assert(sizeOf(L) === size && trailer.subarray(32).equals(kept), "not authentic");
open(255, 0, Buffer.concat([header, bigEndian(L), trailer.subarray(0, 32)]), none, kept);

const above = (segment, level) => Math.floor(segment / W ** level);
const partLength = (level, index) =>
  level === 0 ? Math.min(S, L - index * S) : 32 * Math.min(W, n[level - 1] - index * W);

function position(level, index) {
  const segment = Math.min((index + 1) * W ** level, n[0]) - 1;
  let at = 24 + segment * S;
  for (let j = 1; j < n.length; j++) at += 32 * W * above(segment, j);
  for (let j = 0; j < level; j++) at += partLength(j, above(segment, j));
  return at;
}

// From the top down, each node holds the tag of the next.
function plaintext(segment) {
  let tag = trailer;
  for (let level = n.length - 1; ; level--) {
    const index = above(segment, level);
    const part = read(position(level, index), partLength(level, index));
    if (level === 0) return open(0, index, none, part, tag);
    open(level, index, part, none, tag);
    tag = part.subarray(32 * (above(segment, level - 1) % W));
  }
}

const end = Math.min(Number(offset) + Number(length), L);
for (let at = Number(offset); at < end; at += S - (at % S)) {
  process.stdout.write(plaintext(Math.floor(at / S)).subarray(at % S, (at % S) + end - at));
}
