// Saves V8's bytecode for the functions that ordinary builds call.
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { bundle, CACHE, script } = require("../dist/load-bundle.cjs");

const BUILDS = ["/W", "/W /MEOS /4 /OC /DE /ON /OST", "/MEOS /OS"];

async function warmUp(folder) {
  const silent = { write() {} };
  fs.copyFileSync(path.join(__dirname, "warm-up.c--"), path.join(folder, "a.c--"));
  for (const options of BUILDS) {
    fs.writeFileSync(path.join(folder, "c--.ini"), options.replaceAll(" ", "\n"));
    await bundle.main(["a.c--", "/D=X"], { folder, variables: {}, stdout: silent, stderr: silent });
  }
  fs.writeFileSync(CACHE, script.createCachedData());
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "cmmc-"));
warmUp(folder).finally(() => fs.rmSync(folder, { recursive: true }));
