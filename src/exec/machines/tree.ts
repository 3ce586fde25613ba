import { basename, dirname, relative } from 'node:path';
import type { Clock } from '../../core/clock.js';
import { invalid } from '../../core/errors.js';
import type { FanModel } from '../../simulation/model/fan.js';
import { HeatModel } from '../../simulation/model/heat-model.js';
import { type LoadName, presetLoad } from '../../simulation/model/loads.js';
import { PRESETS } from '../../simulation/model/presets.js';
import { Thermometer } from '../../simulation/model/thermometer.js';
import { decimal } from '../../sysfs/parse.js';
import type { Tree } from '../../sysfs/tree.js';
import { FULL_DUTY } from '../../util/duty.js';
import type { TreeInfo } from '../server-channel.js';
import { type LiveFile, snapshotTree } from '../snapshot/tree.js';
import type { SimulatedChip, SimulatedHardware, SimulatedInput } from './hardware.js';

const SEED = 1;
/** Values of `pwmN_enable`. */
const FULL_SPEED = 0;
const MANUAL = 1;
const ACPI_ZONE = 'devices/virtual/thermal/thermal_zone0';

/** Lays out the files and links of a simulated machine in the form of a snapshot. */
class SysfsBuilder {
  readonly files = new Map<string, string>();
  readonly links = new Map<string, string>();
  readonly modes = new Map<string, string>();
  readonly live = new Map<string, LiveFile>();
  #chips = 0;

  constructor(private readonly model: HeatModel) {}

  addChip({ name, device, subsystem, deviceFiles = {}, inputs, outputs, disk }: SimulatedChip): void {
    const folder = `devices/${device}`;
    // A chip lies directly in the folder of a class device, and in a folder `hwmon` under a device on a bus.
    const isClassDevice = subsystem.startsWith('class/');
    const chip = this.#addHwmon(name, folder, isClassDevice ? folder : `${folder}/hwmon`);
    this.#linkSubsystem(folder, subsystem);
    if (isClassDevice) {
      const pciFunction = dirname(dirname(folder));
      this.#link(`${folder}/device`, pciFunction);
      this.#linkSubsystem(pciFunction, 'bus/pci');
    }
    this.#addFiles(folder, deviceFiles);
    inputs.forEach((input, at) => this.#addInput(`${chip}/temp${at + 1}`, input));
    outputs?.fans.forEach((fan, at) => {
      const rotor = this.model.rotors.find(({ spec }) => spec.name === fan);
      if (rotor) this.#addOutput(chip, at + 1, rotor, outputs.automatic);
    });
    if (!disk) return;
    const block = `${folder}/${isClassDevice ? '' : 'block/'}${disk.block}`;
    this.#addFiles(block, { 'queue/rotational': Number(disk.isRotational), removable: 0 });
    this.#link(`${block}/device`, folder);
    this.#link(`class/block/${disk.block}`, block);
    this.#link(`block/${disk.block}`, block);
  }

  /** The one thermal zone that most boards have. The kernel repeats it as a chip. */
  addAcpiZone(): void {
    this.#link(`class/thermal/${basename(ACPI_ZONE)}`, ACPI_ZONE);
    this.#linkSubsystem(ACPI_ZONE, 'class/thermal');
    this.#addFiles(ACPI_ZONE, { type: 'acpitz', mode: 'enabled', policy: 'step_wise' });
    this.#addFiles(ACPI_ZONE, { trip_point_0_type: 'critical', trip_point_0_temp: 105_000 });
    const read = this.#addInput(`${this.#addHwmon('acpitz', ACPI_ZONE, ACPI_ZONE)}/temp1`, {
      spot: 'board',
      crit: 105,
    });
    this.#addLive(`${ACPI_ZONE}/temp`, { read });
  }

  #addHwmon(name: string, device: string, parent: string): string {
    const chip = `${parent}/hwmon${this.#chips++}`;
    this.#link(`class/hwmon/${basename(chip)}`, chip);
    this.#link(`${chip}/device`, device);
    this.#linkSubsystem(chip, 'class/hwmon');
    this.#addFiles(chip, { name });
    return chip;
  }

  #addInput(prefix: string, { spot, offset = 0, label, max, crit }: SimulatedInput): LiveFile['read'] {
    const thermometer = new Thermometer(this.model, spot, SEED);
    const read = (): number => Math.round((thermometer.measuredCelsius + offset) * 1000);
    this.#addLive(`${prefix}_input`, { read });
    for (const [suffix, value] of Object.entries({
      label,
      max: max && max * 1000,
      crit: crit && crit * 1000,
    }))
      if (value !== undefined) this.#addFile(`${prefix}_${suffix}`, value);
    return read;
  }

  #addOutput(chip: string, number: number, rotor: FanModel, automatic: number): void {
    const { model } = this;
    let mode = automatic;
    const duty = (): number => {
      model.catchUp();
      return rotor.duty ?? rotor.asked;
    };
    this.#addLive(`${chip}/fan${number}_input`, {
      read() {
        model.catchUp();
        return rotor.readRpm(model.clock.now());
      },
    });
    this.#addLive(`${chip}/pwm${number}`, {
      read: () => Math.round(duty() * FULL_DUTY),
      write(text) {
        const wanted = decimal(text, 0, FULL_DUTY) / FULL_DUTY;
        model.catchUp();
        if (mode === MANUAL) rotor.duty = wanted;
      },
    });
    this.#addLive(`${chip}/pwm${number}_enable`, {
      read: () => mode,
      write(text) {
        const wanted = decimal(text);
        const modes = [FULL_SPEED, MANUAL, automatic];
        if (!modes.includes(wanted)) throw invalid(`pwm${number}_enable takes ${modes.join(', ')}`);
        const present = duty();
        mode = wanted;
        rotor.duty = mode === automatic ? undefined : mode === MANUAL ? present : 1;
      },
    });
  }

  #addFile(path: string, value: string | number, mode = '0444'): void {
    this.files.set(path, `${value}\n`);
    this.modes.set(path, mode);
  }

  #addFiles(folder: string, files: Readonly<Record<string, string | number>>): void {
    for (const [name, value] of Object.entries(files)) this.#addFile(`${folder}/${name}`, value);
  }

  #addLive(path: string, file: LiveFile): void {
    this.#addFile(path, file.read(), file.write ? '0644' : '0444');
    this.live.set(path, file);
  }

  /** Like the kernel's, the link ends in the name of its target, which is where programs take that name from. */
  #link(path: string, target: string): void {
    this.links.set(path, `${relative(dirname(path), dirname(target))}/${basename(target)}`);
  }

  #linkSubsystem(folder: string, subsystem: string): void {
    this.links.set(`${folder}/subsystem`, '../'.repeat(folder.split('/').length) + subsystem);
  }
}

/** A simulated machine whose firmware runs the fans until a program takes them. Its temperatures follow its fans. */
export function machineTree(
  hardware: SimulatedHardware,
  clock: Clock,
  load?: LoadName,
): TreeInfo & { tree: Tree } {
  const model = new HeatModel(PRESETS[hardware.preset], clock);
  model.run(presetLoad(load ?? hardware.load, SEED));
  const builder = new SysfsBuilder(model);
  builder.addAcpiZone();
  for (const chip of hardware.chips) builder.addChip(chip);
  const { files, links, modes, live } = builder;
  return snapshotTree({ files, links, modes, errors: new Map(), folders: [] }, hardware.preset, live);
}
