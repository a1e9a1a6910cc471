import { test } from "uvu";
import { addConformanceTests } from "./runner.js";

addConformanceTests(test, { optionSets: ["/4 /OC /DE /ON /OST"] });

test.run();
