import type { Config, SensorConfig } from '../config/config.js';
import { type Loaded, parseConfig } from '../config/load.js';
import { ConfigError, formatProblem, type Problem } from '../config/problems.js';
import { MAX_FILE_BYTES, tooLarge } from '../config/file/text.js';
import { SystemClock } from '../core/clock.js';
import { Daemon } from '../daemon/daemon.js';
import { type Drivers, realDrivers } from '../daemon/deps.js';
import { dryDrivers } from '../daemon/dry-run.js';
import { probe, type ProbeResult } from '../daemon/probe.js';
import { Machine } from '../drivers/machine.js';
import { failed } from '../drivers/reading.js';
import { buildModel } from '../simulation/build-machine.js';
import { createDemo } from '../simulation/demo.js';
import { simulatedCooler, simulatedSensor } from '../simulation/drivers.js';
import { mapConfig } from '../simulation/mapping.js';
import { type LoadName, presetLoad } from '../simulation/model/loads.js';
import { sourcesOf } from '../simulation/sensor-inputs.js';
import { SimulatedMachine } from '../simulation/simulated-machine.js';
import type { Tree } from '../sysfs/tree.js';
import { ignore } from '../util/awaitable.js';
import type { TreeInfo, TreeSource } from './server-channel.js';

const FOLDERS = ['class/hwmon', 'class/thermal', 'devices/virtual/thermal'];
const PROBE_MS = 3000;
const STAND_IN_LOAD: LoadName = 'desktop';
const SEED = 1;

/** A path in the config, and why that sensor or cooler is simulated. */
type MissingDevice = Pick<ProbeResult, 'path' | 'message'>;

function whyUnused(sensor: SensorConfig, machine: Machine): string | undefined {
  const driver = realDrivers.sensor(sensor);
  if (driver.trustsConfig) return `exec does not use the ${sensor.driver} driver`;
  const context = { name: sensor.name, machine, input: () => failed('absent', 'not read') };
  return driver.open(sensor.options, context).push && 'nothing feeds it here';
}

/** Never opens a driver that runs commands or writes files that the config names, so an untrusted config is safe here. */
async function findMissingDevices({ config, place }: Loaded, machine: Machine): Promise<MissingDevice[]> {
  const unused: MissingDevice[] = [];
  const sensors = config.sensors.filter((sensor) => {
    if (sourcesOf(sensor)) return false;
    const message = whyUnused(sensor, machine);
    if (message) unused.push({ path: ['sensors', sensor.name], message });
    return !message;
  });
  const coolers = config.coolers.filter((cooler) => {
    if (!realDrivers.cooler(cooler).trustsConfig) return true;
    unused.push({ path: ['coolers', cooler.name], message: `exec does not use the ${cooler.driver} driver` });
    return false;
  });
  const findings = await probe({ ...config, sensors, coolers }, machine, PROBE_MS);
  const refused = findings.filter(({ verdict }) => verdict === 'refused');
  if (refused.length > 0)
    throw new ConfigError(refused.map(({ path, message }) => ({ ...place(path), message })));
  const anyReal = findings.some(({ path, verdict }) => path[0] === 'sensors' && verdict === 'good');
  const mayLack = ([section, name]: ProbeResult['path']): boolean =>
    anyReal && section === 'sensors' && sensors.some((sensor) => sensor.name === name && sensor.optional);
  return [...unused, ...findings.filter(({ path, verdict }) => verdict !== 'good' && !mayLack(path))];
}

function driversFor(
  config: Config,
  missing: readonly MissingDevice[],
  machine: Machine,
  { machine: preset, load = STAND_IN_LOAD }: TreeSource,
): Drivers {
  const model = buildModel([config], { preset });
  const simulated = new SimulatedMachine(config, model.spec, mapConfig(config, model), machine.clock, SEED);
  simulated.model.run(presetLoad(load, SEED));
  const lacks = (section: string, name: string): boolean =>
    missing.some(({ path }) => path[0] === section && path[1] === name);
  return {
    sensor(entry) {
      const source = lacks('sensors', entry.name) && simulated.thermometers.get(entry.name);
      return source
        ? simulatedSensor({ where: `simulated ${source.spot}`, read: () => source.read() })
        : realDrivers.sensor(entry);
    },
    cooler(entry) {
      const actuator = lacks('coolers', entry.name) && simulated.actuators.get(entry.name);
      return actuator ? simulatedCooler(actuator) : dryDrivers(realDrivers, ignore).cooler(entry);
    },
  };
}

async function dryRun(
  { name, text }: { name: string; text: string },
  machine: Machine,
  source: TreeSource,
): Promise<{ daemon: Daemon; problems: Problem[] }> {
  if (Buffer.byteLength(text) > MAX_FILE_BYTES) throw tooLarge(name, MAX_FILE_BYTES);
  const loaded = parseConfig(text, name);
  const { config, warnings, place } = loaded;
  const missing = await findMissingDevices(loaded, machine);
  const drivers = driversFor(config, missing, machine, source);
  const notes = missing.map(({ path, message }) => ({
    ...place(path),
    message: `${path[0].slice(0, -1)} ${path[1]} is simulated: ${message}`,
  }));
  return {
    daemon: new Daemon(config, { machine, drivers, dryRun: true, emulation: true }),
    problems: [...warnings, ...notes],
  };
}

function demo(clock: SystemClock, load: LoadName | undefined): { daemon: Daemon; problems: Problem[] } {
  const { daemon, controls } = createDemo(clock);
  if (load) controls.setLoad(load);
  return { daemon, problems: [] };
}

/** The tree of a running daemon, either on the demo's laptop or in a dry run of a config. */
export async function liveTree(source: TreeSource): Promise<TreeInfo & { tree: Tree }> {
  const { file, root, load } = source;
  const clock = new SystemClock();
  const { daemon, problems } = file
    ? await dryRun(file, new Machine(root, clock), source)
    : demo(clock, load);
  await daemon.start();
  return { tree: daemon.thermal.sysfs, folders: FOLDERS, notes: problems.map(formatProblem) };
}
