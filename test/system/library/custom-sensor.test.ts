import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { expect, onTestFinished, test } from 'vitest';
import { mountPoint, mountTypes, runProgram } from '../../support/mount.js';
import { lacksFuse } from '../../support/tools.js';

test.skipIf(lacksFuse())('examples/custom-sensor.js serves its reading and reports its trip', async () => {
  const directory = await mountPoint();
  const file = `${directory}.txt`;
  await writeFile(file, '21.5\n');
  const example = spawn(process.execPath, ['examples/custom-sensor.js', file, directory]);
  onTestFinished(() => void example.kill('SIGKILL'));
  let output = '';
  for (const stream of [example.stdout, example.stderr]) stream.on('data', (text) => (output += text));
  const says = (text) => expect.poll(() => output, { timeout: 60_000 }).toContain(text);
  const cat = (...paths) =>
    runProgram(
      'cat',
      paths.map((path) => `${directory}/class/${path}`),
    );

  await says('mounted');
  const paths = ['hwmon/hwmon0/temp1_input', 'hwmon/hwmon0/temp1_label', 'thermal/thermal_zone0/type'];
  expect((await cat(...paths)).stdout).toBe('21500\nWater\naquarium\n');

  await writeFile(file, 'junk\n');
  expect((await cat('thermal/thermal_zone0/temp')).stderr).toContain('Input/output error');
  await writeFile(file, '29\n');
  await says('up at 29 °C');

  example.kill('SIGINT');
  await once(example, 'exit');
  expect(mountTypes(directory)).toEqual([]);
});
