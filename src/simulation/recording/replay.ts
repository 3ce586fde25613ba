import { type Config, type CoolerConfig, DEFAULT_PROFILE } from '../../config/config.js';
import { isFan } from '../../config/coolers.js';
import type { Clock } from '../../core/clock.js';
import { invalid } from '../../core/errors.js';
import { governorTraits } from '../../governors/table.js';
import { suggest } from '../../util/suggest.js';
import { ASLEEP, failed, ok } from '../../drivers/reading.js';
import type { MachineSpec } from '../model/spec.js';
import type { Mapping } from '../links.js';
import { leavesOf, sourcesOf } from '../sensor-inputs.js';
import { type Candidate, prepare } from '../plan.js';
import { sourceOf } from './format.js';
import { type Recording, SLEPT } from './parse.js';
import { SimulatedMachine, type SensorStandIn } from '../simulated-machine.js';
import type { Plan, LoadedMachine, Trial } from '../run.js';

/** A real daemon's cycle runs a little late, so a row up to this far in the future may belong to the present cycle. */
const LATE_MS = 500;
const FAILED = failed('absent', 'it had failed in the recording');
/** A recording has no figures for its fans, so each gets these. */
const PLAIN_FAN = { cools: [], fullRpm: 2000, fullDba: 40, lagSeconds: 2, thresholds: { start: 0, stop: 0 } };

/** Makes a function that gives the row nearest to the clock's time. The clock must not go back. */
function cursor({ timesMs }: Recording, clock: Clock): () => number {
  let row = 0;
  return () => {
    const nowMs = clock.now();
    while ((timesMs[row + 1] ?? Infinity) - nowMs <= Math.min(nowMs - (timesMs[row] ?? 0), LATE_MS)) row++;
    return row;
  };
}

/** Finds each hardware sensor in the recording, by what it reads or by its name. */
function linkSensors({ name: owner, config }: Candidate, { sensors }: Recording): Mapping['sensors'] {
  const needed = leavesOf(
    config,
    config.zones.flatMap((zone) => zone.sensors),
  );
  return config.sensors
    .filter((sensor) => !sourcesOf(sensor))
    .map((sensor) => {
      const { name, optional } = sensor;
      const same = [...sensors].filter(([, { source }]) => source === sourceOf(sensor)).map(([to]) => to);
      const [only] = same.length === 1 && sourceOf(sensor).includes('=') ? same : [];
      if (only !== undefined && only !== name) return { name, to: only, why: 'the same hardware' };
      if (sensors.has(name)) return { name, to: name, why: 'its name' };
      if (optional || !needed.has(name)) return { name, to: 'nothing', why: 'not recorded' };
      throw invalid(
        `${owner} needs sensor "${name}", which was not recorded: ${suggest(name, sensors.keys())}`,
      );
    });
}

function stageReplay(
  config: Config,
  links: Mapping['sensors'],
  recording: Recording,
  clock: Clock,
): LoadedMachine {
  const fans = config.coolers.filter(isFan).map(({ name }) => ({ ...PLAIN_FAN, name }));
  const spec: MachineSpec = { name: 'replay', roomCelsius: 0, parts: [], fans };
  const coolers = fans.map(({ name }) => ({ name, to: name, why: '' }));
  const simulated = new SimulatedMachine(config, spec, { sensors: [], coolers }, clock, 0);
  const row = cursor(recording, clock);
  const sources = links.map(({ name, to }): [string, SensorStandIn] => {
    const value = (): number => recording.sensors.get(to)?.values[row()] ?? NaN;
    const source: SensorStandIn = {
      spot: to,
      get celsius() {
        return value() === SLEPT ? NaN : value();
      },
      read: () => (value() === SLEPT ? ASLEEP : Number.isNaN(value()) ? FAILED : ok(value() * 1000)),
    };
    return [name, source];
  });
  return { simulated, sources: new Map(sources) };
}

/** A trial that plays back the recorded duties, and reports them under the zones of the first config. */
function asRecorded(first: Trial, recording: Recording): Trial {
  const coolers = [...recording.coolers].map(([name, { kind }]): CoolerConfig => {
    // The config's cooler of the same name keeps the scale of its duties. Otherwise `command` is a placeholder of that kind.
    const namesake = first.config.coolers.find((one) => one.name === name && isFan(one) === (kind === 'fan'));
    return namesake ?? { name, driver: 'command', options: { kind } };
  });
  const config = { ...first.config, coolers };
  return {
    ...first,
    config,
    name: 'recorded',
    profile: DEFAULT_PROFILE,
    notes: [],
    stage(clock) {
      const stage = stageReplay(config, first.mapping.sensors, recording, clock);
      const row = cursor(recording, clock);
      const playBack = (): void => {
        for (const [name, { values }] of recording.coolers) {
          const duty = values[row()] ?? NaN;
          stage.simulated.actuators.get(name)?.set(Number.isNaN(duty) ? undefined : duty);
        }
      };
      return { ...stage, playBack };
    },
  };
}

export const secondsIn = ({ timesMs }: Recording): number => Math.floor((timesMs.at(-1) ?? 0) / 1000) + 1;

/** Feeds recorded readings to each candidate. Throws EINVAL if one needs a sensor that was not recorded. */
export function planReplay(
  candidates: readonly Candidate[],
  recording: Recording,
  name: string,
  seconds: number,
): Plan {
  const trials = candidates.map((candidate): Trial => {
    const { governor = '' } = candidate;
    if (governorTraits(governor).needsPowerModel)
      throw invalid(`${governor} needs powers, which a recording lacks: write a config that gives them`);
    const trial = prepare(candidate, { spec: { name, roomCelsius: 0, parts: [], fans: [] } });
    const mapping = { sensors: linkSensors(candidate, recording), coolers: [] };
    return {
      ...trial,
      mapping,
      stage: (clock) => stageReplay(trial.config, mapping.sensors, recording, clock),
    };
  });
  return {
    about: { openLoop: true, machine: null, load: name, faults: [], seed: null, seconds },
    trials: [...trials.slice(0, 1).map((first) => asRecorded(first, recording)), ...trials],
  };
}
