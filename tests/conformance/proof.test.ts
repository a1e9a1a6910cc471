// Each of these stands for a kind of wrong code, so they also run with no optimiser and on the newest processor.
import { test } from "uvu";
import { addConformanceTests } from "./runner.js";

addConformanceTests(test, {
  filters: ["proof/"],
  optionSets: ["--no-optimize", "/OC --verify-each", "/OS /9 --verify-each"],
});

test.run();
