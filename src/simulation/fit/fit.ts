import { basename } from 'node:path';
import { ConfigError, type Problem } from '../../config/problems.js';
import { meanOf } from '../../util/mean.js';
import { type Choices, Chooser, type Role } from '../logs/chooser.js';
import type { Log } from '../logs/log.js';
import { parseMachine } from '../machine-file.js';
import type { Prior } from './estimate.js';
import { findingsOf } from './findings.js';
import { type History, historyOf, type ChannelValues } from './history.js';
import { machineText } from './machine-text.js';
import { fitPart, type FittedKind, type PartFit } from './part-fit.js';

export interface FitOptions {
  readonly choices?: Choices;
  /** The full speed of the first part's fan. */
  readonly fullRpm?: number | undefined;
}

export interface Fit {
  /** A machine file, which has the findings as its first comment. */
  readonly text: string;
  readonly findings: readonly string[];
  /** Which columns were chosen. */
  readonly columnsUsed: string;
  readonly parts: readonly PartFit[];
  readonly warnings: readonly Problem[];
}

type Room = Omit<Prior, 'peakWatts'>;

/** The prior is wide, because the air at a cooler is often much warmer than the room. */
const UNKNOWN_ROOM: Room = { roomCelsius: 25, roomDeviationKelvin: 6 };
const LOGGED_ROOM_KELVIN = 1;

const ROOM: Role = {
  names: ['room'],
  measure: 'temperature',
  part: { name: 'room', kind: 'room' },
  isMain: false,
};

function rolesOf(kind: FittedKind, isMain: boolean): Record<'load' | 'temperature' | 'fan', Role> {
  const role = (measure: Role['measure'], name: string, short: string): Role => ({
    measure,
    isMain,
    part: { name: kind, kind },
    names: isMain ? [name, short] : [name],
  });
  return {
    load: role('power', kind, 'power'),
    temperature: role('temperature', `${kind}.temp`, 'temp'),
    fan: role('fan', `${kind}.fan`, 'fan'),
  };
}

function choose(log: Log, choices: Choices, main: FittedKind) {
  const kinds: FittedKind[] = main === 'cpu' ? ['cpu', 'gpu'] : ['gpu', 'cpu'];
  const parts = kinds.map((kind) => ({ kind, roles: rolesOf(kind, kind === main) }));
  const chooser = new Chooser(log, [...parts.flatMap(({ roles }) => Object.values(roles)), ROOM], choices);
  return { chooser, candidates: parts, loaded: parts.filter(({ roles }) => chooser.channelOf(roles.load)) };
}

/** The prior for the room. A machine has one room, so the second part gets the first part's result. */
function roomFor({ roomCelsius }: History, first: PartFit | undefined): Room {
  if (first) return { roomCelsius: first.figures.roomCelsius, roomDeviationKelvin: 0 };
  return roomCelsius
    ? { roomCelsius: meanOf(roomCelsius), roomDeviationKelvin: LOGGED_ROOM_KELVIN }
    : UNKNOWN_ROOM;
}

/** Replaces control characters, so that a line break in a file's name or a heading cannot end the comment. */
const commentOf = (line: string): string => `# ${line.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, ' ')}`;

/** Fits the processor and the graphics, as far as the log has them. Throws a ConfigError with the reason if neither fits. */
export function fitLog(log: Log, { choices = new Map(), fullRpm }: FitOptions = {}): Fit {
  const usual = choose(log, choices, 'cpu');
  // In a log of a graphics card alone, a bare "temp" is the card's.
  const { chooser, candidates, loaded } =
    usual.loaded[0]?.kind === 'gpu' ? choose(log, choices, 'gpu') : usual;
  if (loaded.length === 0) throw chooser.noPower();
  const complete = loaded.filter(({ roles }) => chooser.channelOf(roles.temperature));
  if (complete.length === 0)
    throw chooser.error(
      `no column is the temperature of the ${loaded[0]?.kind}: log it, or name its column with --column temp=HEADING`,
    );
  const roles = [...complete.flatMap((part) => Object.values(part.roles)), ROOM];
  const channels = roles.flatMap((role) => chooser.channelOf(role) ?? []);
  const samples = log.read(channels);
  const readOf = (role: Role): ChannelValues | undefined => {
    const channel = chooser.channelOf(role);
    return channel && { ...channel, values: samples.values[channels.indexOf(channel)] ?? [] };
  };

  const parts: PartFit[] = [];
  const reasons: string[] = [];
  for (const { kind, roles: own } of complete) {
    const load = readOf(own.load);
    const temperature = readOf(own.temperature);
    if (!load || !temperature) continue;
    const readings = { load, temperature, fan: readOf(own.fan), room: readOf(ROOM) };
    const history = historyOf(samples, readings, own.fan.isMain ? fullRpm : undefined);
    const fit = fitPart(kind, history, roomFor(history, parts[0]));
    if (typeof fit === 'string') reasons.push(`the ${kind} cannot be fitted: ${fit}`);
    else parts.push(fit);
  }
  const columnsUsed = chooser.describe(samples, roles);
  if (parts.length === 0)
    throw new ConfigError([columnsUsed, ...reasons].map((message) => ({ file: log.file, line: 0, message })));
  for (const { kind, roles: own } of candidates) {
    const hasLoad = chooser.channelOf(own.load) !== undefined;
    const hasTemperature = chooser.channelOf(own.temperature) !== undefined;
    if (hasLoad !== hasTemperature)
      reasons.push(
        `the ${kind} cannot be fitted: no column is its ${hasLoad ? 'temperature' : 'power or load'}`,
      );
  }

  const machine = machineText(parts);
  const findings = [
    ...findingsOf(parts, parseMachine(machine, 'the fitted machine', []).spec),
    ...reasons.map((reason) => `Left out, since ${reason}`),
  ];
  const comments = [
    `Fitted to ${basename(log.file)}:`,
    ...columnsUsed.split('; ').map((line) => `  ${line}`),
    ...findings,
  ];
  return {
    text: [...comments.map(commentOf), machine].join('\n'),
    findings,
    columnsUsed,
    parts,
    warnings: [...chooser.warnings, ...samples.warnings],
  };
}
