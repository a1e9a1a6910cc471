// Under /OC a KolibriOS program reaches its first 64K by 16-bit addresses, and the rest as ever.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { addressOf, build, runTests } from "../formats/programs.js";
import { compileSnippet } from "../support/index.js";

const runs = runTests(test);

const COUNT = 48;
const each = (line: (index: number) => string) => Array.from({ length: COUNT }, (_, index) => line(index)).join("\n");

/** The variables lie on both sides of the limit, and a wrong address would find another's value or none. */
const straddling = (room: number) => `#alignword FALSE
  byte room[${room}];
  ${each((index) => `dword v${index};`)}
  void main() { room = 1; ${each((index) => `v${index} = ${1000 + index};`)}
    EDI = 0; for (ESI = 0; ESI < ${COUNT}; ESI++) if (DSDWORD[ESI * 4 + #v0] - ESI == 1000) EDI++;
    show(EDI); }`;

const OPTIONS = "/MEOS /OC --verify-each --disable-pass=base-register";

/** With this much room the limit falls within the variables. `skew` moves them against it. */
function straddlingBy(skew: number) {
  const first = addressOf(build(straddling(0xfc00), OPTIONS), "v0");
  const room = 0xfc00 + 0x10000 - 2 * COUNT - first + skew;
  return build(straddling(room), OPTIONS);
}

/** The sizes of the stores to the variables, with the address of each. */
function storesIn({ image }) {
  return image.chunks
    .flatMap(({ nodes }) => nodes)
    .filter(({ node }) => node.op === "mov" && /^v\d/.test(node.operands[0].symbol?.name) && !node.operands[0].index)
    .map(({ node, size }) => ({ size, address: image.addressOf(node.operands[0].symbol) }));
}

for (const skew of [0, 2]) {
  runs(`variables on both sides of 64K get their values (${skew})`, () => straddlingBy(skew), `${COUNT}`);
  test(`only a variable that ends within 64K gets a small address (${skew})`, () => {
    const stores = storesIn(straddlingBy(skew));
    assert.equal(new Set(stores.map(({ size }) => size)), new Set([9, 10]));
    for (const { size, address } of stores) assert.is(size, address + 4 <= 0x10000 ? 9 : 10);
  });
}

const HEADER = `#code32 TRUE\n#startaddress 0\nbyte name[8] = "MENUET01"n; dword version = 1, start = #main;`;
const STORE = "dword v0 = 0; void main() { v0 = 1000; }";
const sizeOfStore = (text: string, options: string) => storesIn(compileSnippet(text, { options }))[0].size;

test("a raw image gets small addresses by its header", () => {
  assert.is(sizeOfStore(`${HEADER} ${STORE}`, "/OC /J0 /X"), 9);
  assert.is(sizeOfStore(`${HEADER.replace("MENUET", "OTHERS")} ${STORE}`, "/OC /J0 /X"), 10);
});

test("an object file, assembly, an exempt function and /OS get none", () => {
  assert.is(sizeOfStore(`byte name[8] = "MENUET01"n; ${STORE}`, "/OC /COFF /J0 /X /3"), 10);
  assert.is(sizeOfStore("dword v0 = 0; void main() { $mov v0, 1000\n}", "/OC /MEOS"), 10);
  assert.is(sizeOfStore(`#pragma option --no-optimize\n${STORE}`, "/OC /MEOS"), 10);
  assert.is(sizeOfStore(STORE, "/OS /MEOS"), 10);
});

test("the mark survives the IR's text", () => {
  const first = compileSnippet(STORE, { options: "/OC /MEOS --emit-ir=order-functions" });
  const text = Buffer.from(first.files.find(({ path }) => path.endsWith(".ir"))!.bytes).toString();
  assert.match(text, 'dword small ["v0"]');
  assert.equal(compileSnippet(text, { name: "test.ir" }).bytes, first.bytes);
});

test.run();
