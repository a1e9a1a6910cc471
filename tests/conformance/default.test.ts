import { test } from "uvu";
import { addConformanceTests } from "./runner.js";

addConformanceTests(test, { optionSets: [""] });

test.run();
