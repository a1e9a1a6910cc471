export { ExitCode, fail } from "./compile-error.js";
