// Loaded ahead of a child process. The binaries named in HIDDEN_BINARIES then seem never built.
const path = require('node:path');

const hidden = process.env.HIDDEN_BINARIES.split(',');
const { dlopen } = process;

process.dlopen = (module, file, ...flags) => {
  if (hidden.includes(path.basename(file))) throw new Error(`Cannot find ${file}`);
  return dlopen(module, file, ...flags);
};
