#!/usr/bin/env node
import { bundle } from "./load-bundle.js";

// Code that runs from saved bytecode cannot import modules itself.
const world = bundle.processWorld((url) => import(url));

// Node ends quietly if a plugin's module waits for something that never comes.
process.exitCode = 1;
void bundle.main(process.argv.slice(2), world).then((exitCode) => (process.exitCode = exitCode));
