// Fails if source files import each other in a circle. ESLint's rules for this skip type imports.
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

function importsOf(file) {
  const { importedFiles } = ts.preProcessFile(fs.readFileSync(file, 'utf8'));
  return importedFiles
    .filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => path.join(path.dirname(file), fileName))
    .flatMap((base) => [`${base}.ts`, path.join(base, 'index.ts')])
    .filter((candidate) => fs.existsSync(candidate));
}

function circlesIn(folders) {
  const circles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file]);
    else if (!done.has(file)) {
      for (const next of importsOf(file)) visit(next, [...trail, file]);
      done.add(file);
    }
  };
  for (const folder of folders) {
    for (const name of fs.readdirSync(folder, { recursive: true })) {
      if (name.endsWith('.ts')) visit(path.join(folder, name), []);
    }
  }
  return circles;
}

for (const circle of circlesIn(process.argv.slice(2))) {
  console.error(`Import circle: ${circle.join(' > ')}`);
  process.exitCode = 1;
}
