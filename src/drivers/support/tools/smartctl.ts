import * as v from 'valibot';
import type { Machine } from '../../machine.js';
import { failed, ok, type Reading } from '../../reading.js';
import { failureMessage, runTool } from './run-tool.js';
import { parseJson } from '../../../util/json.js';

const report = v.object({
  smartctl: v.object({ messages: v.optional(v.array(v.object({ string: v.string() })), []) }),
  device: v.optional(v.unknown()),
  temperature: v.optional(v.object({ current: v.optional(v.number()) })),
});

export interface SmartTarget {
  readonly node: string;
  /** For `-d`. Without it smartctl probes the disk, which may spin it up. */
  readonly type: string | undefined;
  readonly timeoutMs: number;
}

export interface SmartAnswer {
  /** smartctl also says `sleep` when the power query fails, as it does behind some USB bridges. */
  readonly power: 'awake' | 'standby' | 'sleep' | 'unknown';
  readonly reading: Reading;
}

const QUESTIONS = {
  /** One CHECK POWER MODE, which leaves the disk's timer running. */
  power: ['-n', 'standby'],
  'temperature if awake': ['-n', 'standby', '-A'],
  temperature: ['-A'],
};

/**
 * The exit status is not enough: a failing disk still has a valid temperature, and standby has the same status as no
 * disk.
 */
export async function askSmartctl(
  machine: Machine,
  { node, type, timeoutMs }: SmartTarget,
  question: keyof typeof QUESTIONS,
): Promise<SmartAnswer> {
  const command = ['smartctl', '-j', ...QUESTIONS[question], ...(type ? ['-d', type] : []), node];
  const result = await runTool(machine, command, { timeoutMs, maxBytes: 1024 * 1024 });
  const parsed = v.safeParse(report, parseJson(result.stdout));
  if (!parsed.success) {
    const detail = `${failureMessage('smartctl', result)}; its JSON output is needed, from version 7.0`;
    return { power: 'unknown', reading: failed('unparsable', detail) };
  }
  const { smartctl, device, temperature } = parsed.output;
  const said = smartctl.messages.map(({ string }) => string).join('; ');
  const mode = /Device is in (.+?) mode, exit/.exec(said)?.[1];
  if (mode) return { power: mode === 'SLEEP' ? 'sleep' : 'standby', reading: { state: 'asleep' } };
  const power = device && result.status === 0 && !/ignoring -n/.test(said) ? 'awake' : 'unknown';
  // A RAID volume has no sensor, and says 0.
  if (temperature?.current) return { power, reading: ok(temperature.current * 1000) };
  const cure = 'behind a RAID card or USB bridge, add a type from `smartctl --scan-open`';
  const detail = device ? `${node} gives no temperature${said && ` (${said})`}: ${cure}` : said;
  return { power, reading: failed('absent', detail || `smartctl cannot open ${node}`) };
}
