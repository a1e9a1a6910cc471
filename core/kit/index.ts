// `cmmc/formats`: what the built-in output formats are made with.
export { alignUp } from "../link/placing.js";
