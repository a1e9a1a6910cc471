// Hosts primes.wasm. In a browser, only the line that reads the file differs.
import { readFile } from "node:fs/promises";

const bytes = await readFile(new URL("primes.wasm", import.meta.url));

const primes = [];
const host = {
  found: (prime) => primes.push(prime),
  say: (address) => console.log(`the module says: ${textAt(address)}`),
};
const { exports } = (await WebAssembly.instantiate(bytes, { host })).instance;

// A view must be made afresh, since the memory may have grown.
function textAt(address) {
  const rest = new Uint8Array(exports.memory.buffer, address);
  return new TextDecoder().decode(rest.subarray(0, rest.indexOf(0)));
}

const share = exports.sift(20);
const last = new DataView(exports.memory.buffer).getUint32(exports.last_prime.value, true);
console.log(`${primes.join(" ")}; the last is ${last}, and the share is ${share}`);
