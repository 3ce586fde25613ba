import fc from 'fast-check';
import { COOLERS } from './config.js';
import { EVENTS } from './events.js';
import { check, judgeCriticalCommand, SETTLED_MS } from './rules.js';
import { setUps, World } from './world.js';

/** Seconds until the next event. Short gaps let it meet a call that is under way. */
const gaps = fc.constantFrom(12, 0, 0.002, 0.006, 0.3, 1, 2.5, 12, 12, 2.5, 12, 35);

/** An event and the time after it, in each of the worlds. Those after the first are never paused. */
class Step implements fc.AsyncCommand<World[], World[]> {
  constructor(
    readonly name: string,
    readonly args: unknown[],
    readonly gap: number,
  ) {}

  check(worlds: World[]) {
    const { when = (world) => world.process } = EVENTS[this.name];
    return worlds.every((world) => when(world, ...this.args));
  }

  async run(worlds: World[]) {
    for (const world of worlds) {
      world.note(this.name);
      if (world === worlds[0] || !['pause', 'resume'].includes(this.name))
        await EVENTS[this.name].happen(world, ...this.args);
      // Whether hardware is noticed just before or just after the next event is no matter of the pause.
      await pass(world, worlds.length > 1 && this.name === 'plug' ? this.gap + 2.5 : this.gap);
    }
  }

  toString() {
    return `\n${this.name} ${JSON.stringify(this.args)}, then ${this.gap} s`;
  }
}

/** Looks once when prompt answers are due, and once at the end. */
async function pass(world: World, seconds: number) {
  for (const part of seconds > 2.5 ? [2.5, seconds - 2.5] : [seconds]) {
    await world.computer.wait(part);
    check(world);
  }
}

function sequencesOf(names: string[]) {
  const steps = names.flatMap((name) => {
    const { weight, args = [] } = EVENTS[name];
    return Array(weight).fill(fc.tuple(fc.tuple(...args), gaps).map((drawn) => new Step(name, ...drawn)));
  });
  return fc.commands<World[], World[], false>(steps, { maxCommands: 40, size: 'max' });
}

async function play(setUp, steps, firstGap: number, copies: number) {
  const worlds = Array.from({ length: copies }, () => new World(setUp));
  for (const world of worlds) {
    world.computer.shell.run = async (_, { TRIPPOINT_SUBJECT }) => {
      world.poweredOff++;
      judgeCriticalCommand(world, TRIPPOINT_SUBJECT);
    };
    world.start();
    await pass(world, firstGap);
  }
  await fc.asyncModelRun(() => ({ model: worlds, real: worlds }), steps);
  return worlds;
}

/** Rare meetings of events are more likely where there are fewer kinds. */
const MIXES = [
  Object.keys(EVENTS),
  ['read', 'reload', 'override', 'mode', 'mode', 'write', 'pause', 'resume', 'plug'],
  ['slow', 'slow', 'slow', 'reload', 'pause', 'resume', 'wake', 'override', 'stop', 'crash', 'start'],
  [
    'jam',
    'refuseWrites',
    'refuseAutomatic',
    'disk',
    'reset',
    'plug',
    'pause',
    'resume',
    'stop',
    'crash',
    'restore',
    'start',
  ],
];

export const rulesHold = fc.asyncProperty(
  setUps,
  fc.oneof(...MIXES.map(sequencesOf)),
  gaps,
  async (...drawn) => {
    const [world] = await play(...drawn, 1);
    await pass(world, 65);
    if (world.process) await new Step('stop', [], 15).run([world]);
  },
);

const ORDINARY = ['read', 'pause', 'pause', 'resume', 'wake', 'reload', 'override', 'mode', 'write', 'plug'];

const settings = ({ computer: { fans } }: World) =>
  COOLERS.map((name) => `${name}: ${!fans[name].present || fans[name].automatic || fans[name].duty}`).join();

/** A pause is how a lazy firmware is found out, and it starts the kicks of a stuck fan anew. */
const flawless = setUps.map((setUp) => ({ ...setUp, flaw: undefined }));

export const pausesLeaveNoTrace = fc.asyncProperty(
  flawless,
  sequencesOf(ORDINARY),
  gaps,
  async (...drawn) => {
    const worlds = await play(...drawn, 2);
    await new Step('resume', [], SETTLED_MS / 1000).run(worlds);
    const [paused, twin] = worlds.map(settings);
    const logs = worlds.flatMap(({ computer }) => ['', ...computer.log]);
    if (paused !== twin) throw new Error([`after a pause: ${paused}; without: ${twin}`, ...logs].join('\n'));
  },
);
