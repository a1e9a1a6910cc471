import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, run } from "../support/index.js";

const PROGRAM = `#include <dos.h>
#include <stdio.h>
#include <time.h>
void main() { delay(60); printf("%ld %ld", time(NULL), clock()); }`;

test("the emulator of Linux programs has the clocks that the library uses", async () => {
  const start = Math.floor(Date.now() / 1000);
  const { output, fault } = await run(compileSnippet(PROGRAM, { options: "/ELF" }));
  const [seconds, milliseconds] = output.split(" ").map(Number);
  assert.ok(seconds >= start && seconds <= Date.now() / 1000 && milliseconds >= 50, `${output} ${fault}`);
});

test.run();
