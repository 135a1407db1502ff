// Usage: node tools/ruff-check.js SETTINGS_AS_JSON FILE...
//
// "ruff check" through ruff's WebAssembly build, which reads no files by itself.
"use strict";

const fs = require("node:fs");
const { PositionEncoding, Workspace } = require("@astral-sh/ruff-wasm-nodejs");

const [settings, ...files] = process.argv.slice(2);
const workspace = new Workspace(JSON.parse(settings), PositionEncoding.Utf32);

for (const file of files) {
    for (const { start_location: at, code, message } of workspace.check(fs.readFileSync(file, "utf8"))) {
        console.log(`${file}:${at.row}:${at.column}: ${code} ${message}`);
        process.exitCode = 1;
    }
}
