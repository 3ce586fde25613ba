import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { HeatModel } from '../../../src/control/heat-model.js';
import { MemoryStore } from '../../../src/control/memory.js';
import { TUNING } from '../../../src/control/tuning.js';
import { LearnedFile } from '../../../src/daemon/process/learned-file.js';

const VERSION_1 = 'test/released/releases/a5ceb2f/learned/learned.json';

function folderWithVersion1({ onTestFinished }) {
  const folder = mkdtempSync(join(tmpdir(), 'trippoint-learned-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'learned.json');
  copyFileSync(VERSION_1, path);
  const warnings: string[] = [];
  return { path, warnings, open: () => new LearnedFile(folder, (message) => warnings.push(message)) };
}

test("version 1 keeps the fans' effects, the sink and its time constant", (context) => {
  const { open, warnings } = folderWithVersion1(context);
  const [part] = open().memory;
  const model = new HeatModel(part.source, [false, false], 100, TUNING);
  model.recall(part.heat, [0, 1]);
  expect(part).toMatchObject({
    goal: 'cpu',
    id: 'hwmon chip=k10temp input=temp1',
    source: 'meter',
    clock: null,
  });
  expect(model.effect(0)).toBeCloseTo(0.672, 3);
  expect(model.effect(1)).toBeCloseTo(0.077, 3);
  expect(model.resistance).toBeCloseTo(0.4, 2);
  expect(model.timeConstantS).toBeCloseTo(49.7, 1);
  expect(warnings).toEqual([]);
});

test('it is written again as version 2, of which a damaged part costs no other', (context) => {
  const { open, path, warnings } = folderWithVersion1(context);
  const file = open();
  file.save(file.memory);
  const stored = JSON.parse(readFileSync(path, 'utf8'));
  expect(stored.version).toBe(2);
  writeFileSync(path, JSON.stringify({ ...stored, parts: [{ id: 7 }, ...stored.parts] }));
  expect(open().memory).toEqual(file.memory);
  expect(warnings).toEqual([]);
});

test.for([
  [60, 40],
  [300, 12],
])('what %d disks and %d fans have learned is read again', ([disks, fanCount], context) => {
  const { open, warnings } = folderWithVersion1(context);
  const fans = Array.from({ length: fanCount }, (_, at) => ({
    id: `pwm chip=fans output=pwm${at}`,
    fullRpm: 1500,
  }));
  const { memory } = new HeatModel('none', Array(fanCount).fill(false), 100, TUNING);
  // After some days every number has all its digits.
  const heat = { ...memory, covariance: memory.covariance.map((_, at) => -Math.PI / (1e7 + at)) };
  const parts = Array.from({ length: disks }, (_, at) => ({
    id: `nvme-${at}`,
    goal: 'disks',
    source: 'none' as const,
    fans,
    heat,
    clock: null,
  }));
  open().save(new MemoryStore(parts).all);
  expect(JSON.stringify(open().memory) === JSON.stringify(parts)).toBe(true);
  expect(warnings).toEqual([]);
});
