import { test } from "uvu";
import * as assert from "uvu/assert";
import { command } from "../cli/command.js";
import { compileSnippet } from "../support/index.js";

const SOURCE = "byte odd = 1; void main() { odd++; }";
const bytesWith = (options, head = "") => compileSnippet(head + SOURCE, { options }).bytes;

test("=TRUE and =FALSE switch an option, wherever it stands", async () => {
  assert.not.equal(bytesWith("/AP"), bytesWith(""));
  assert.equal(bytesWith("/ap=true"), bytesWith("/AP"));
  assert.equal(bytesWith("", "#pragma option ap=TRUE\n"), bytesWith("/AP"));
  assert.equal(bytesWith("/AP /AP=false /R=FALSE"), bytesWith("/R-"));
  assert.is((await command({ "a.c--": SOURCE }, "a.c-- /w=true")).exitCode, 0);
});

test.run();
