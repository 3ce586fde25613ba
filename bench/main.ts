// `npm run bench` runs all but the slow ones, and `npm run bench -- mount scale` some.
const USUAL = ['daemon', 'detected', 'mount', 'simulate', 'logs', 'scale', 'quality', 'control'];
const BENCHMARKS = [...USUAL, 'generated', 'sensitivity', 'experts'];

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !BENCHMARKS.includes(name));
if (unknown) {
  console.error(`there is no benchmark "${unknown}": use ${BENCHMARKS.join(', ')}`);
  process.exit(2);
}
for (const name of asked.length > 0 ? asked : USUAL) {
  console.log(`\n== ${name}`);
  await (await import(`./${name}.js`)).run();
}
