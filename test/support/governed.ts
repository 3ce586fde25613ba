// Puts a plant under the real framework, in virtual time.
import { ManualClock, ThermalFramework } from '../../src/index.js';
import type { Load } from './loads.js';
import type { Machine, Member } from './machines.js';
import { overall, Plant, type Score } from './plant.js';

/** A device that only remembers its state. `states` is their number, or the duty of each. */
export function addDevice(thermal: ThermalFramework, type: string, states: number | number[] = 256) {
  return thermal.registerCoolingDevice({
    type,
    devdata: { state: 0 },
    ...(typeof states === 'number' ? {} : { pwm: states }),
    ops: {
      getMaxState: () => (typeof states === 'number' ? states : states.length) - 1,
      getCurState: ({ devdata }) => devdata.state,
      setCurState: ({ devdata }, state) => (devdata.state = state),
    },
  });
}

export interface Setup {
  /** The fan's ceiling, as a state. */
  ceiling?: number;
  /** Gives the machine a processor limit of this many states as stage 1. The last leaves 35 % of the power. */
  brakeStates?: number;
}

export interface Sample {
  seconds: number;
  chip: number;
  duty: number;
  brake: number;
}

/** A machine under `quiet`, polled at its own interval. */
export async function underQuiet(machine: Machine, load: Load, { ceiling, brakeStates }: Setup = {}) {
  const clock = new ManualClock();
  const thermal = new ThermalFramework({ clock });
  const plant = new Plant(machine, load);
  const samples: Sample[] = [];
  const fan = await addDevice(thermal, 'Fan', machine.duties);
  const brake = brakeStates ? await addDevice(thermal, 'Processor', brakeStates) : undefined;
  if (ceiling !== undefined) fan.setBounds(0, ceiling);
  const zone = await thermal.registerZone({
    type: 'chip',
    governor: 'quiet',
    pollingMs: plant.intervalS * 1000,
    trips: [{ type: 'active', temp: machine.limit * 1000 }],
    ops: {
      getTemp() {
        const duty = fan.shareAt(fan.devdata.state);
        while (plant.seconds < clock.now() / 1000) {
          plant.step(duty, 1 - 0.65 * (brake?.shareAt(brake.state) ?? 0));
          samples.push({ seconds: plant.seconds, chip: plant.chip, duty, brake: brake?.state ?? 0 });
        }
        return Math.round(plant.read() * 1000);
      },
      bind: (self, device) => self.bind(0, device, { stage: device === brake ? 1 : 0 }),
    },
  });
  await zone.update();
  /** Runs up to a moment, by default the end of the load, and gives what happened on the way. */
  const until = async (seconds = plant.durationS): Promise<Sample[]> => {
    await clock.advance(seconds * 1000 - clock.now());
    return samples.splice(0);
  };
  return { plant, zone, fan, until };
}

export async function quietScore({ machine, loads }: Member): Promise<Score> {
  const scores: Score[] = [];
  for (const load of loads) {
    const { plant, until } = await underQuiet(machine, load);
    await until();
    scores.push(plant.score);
  }
  return overall(scores);
}
