#!/usr/bin/env node
// The starplate command. Finding and compiling hundreds of modules takes several times as long as a small job, so it
// runs main.ts from the bundle and the bytecode that scripts/setup/bundle.mjs and bytecode.mjs make.
import fs = require('node:fs');
import path = require('node:path');
import url = require('node:url');
import vm = require('node:vm');

/** Slow to load and seldom needed. Import only names from these, and use none while a module loads. */
const DEFERRED = ['node:child_process', 'node:crypto', 'node:zlib'];

function requireOnUse(name: string): unknown {
  return DEFERRED.includes(name) ? new Proxy({}, { get: (_, key) => require(name)[key] }) : require(name);
}

const filename = path.join(__dirname, 'bundle.cjs');
const bytecode = path.join(__dirname, 'bundle.bytecode');

// V8 ignores the bytecode of another version, and compiles the source.
const script = new vm.Script(fs.readFileSync(filename, 'utf8'), {
  filename,
  cachedData: fs.existsSync(bytecode) ? fs.readFileSync(bytecode) : undefined,
});
try {
  script.runInThisContext()(requireOnUse, url.pathToFileURL(filename), (name: string) => import(name));
} catch (error) {
  // A missing addon or a wrong setting stops the loading, before the command can report it.
  const { code = '', message } = error as NodeJS.ErrnoException;
  if (!['ADDON_UNAVAILABLE', 'INVALID_VALUE'].includes(code)) throw error;
  process.stderr.write(`starplate: ${message}\n`);
  process.exitCode = process.argv[2] === 'diff' ? 2 : 1;
}

/** For scripts/setup/record-bytecode.mjs. */
export = script;
