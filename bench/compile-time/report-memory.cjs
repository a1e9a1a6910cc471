// Writes the process's peak memory, in kilobytes, to the benchmark's own pipe.
process.on("exit", () => require("node:fs").writeSync(3, String(process.resourceUsage().maxRSS)));
