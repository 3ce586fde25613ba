import type { Path } from '../../config/yaml/read.js';
import { clamp } from '../../util/clamp.js';
import type { Hardware } from '../hardware.js';
import { identity, limited, MOST_FANS, type Plan, quoted } from '../plan.js';
import { lineThrough } from '../points.js';
import { SharedZones } from '../shared-zones.js';
import type { YamlSource } from '../yaml-source.js';
import { type Output, outputOf, outputOfChannel, pumpModesOf } from './channels.js';
import { type Device, Devices } from './devices.js';
import { Profiles, scaleBy, type Setting } from './profiles.js';
import {
  type Channel,
  type CoolerControlFile,
  coolerControlFile,
  type DeviceSettings,
  deviceSettings,
} from './schema.js';
import { Sensors } from './sensors.js';
import { graphsOf, percentagesOf, zonesFor } from './zones.js';

const CHANNELS = 'device-settings';
const SHORTEST_POLL_SECONDS = 0.5;
const LONGEST_POLL_SECONDS = 5;
/** The least that liquidctl sets a pump to. */
const LEAST_PUMP_PERCENT = 20;
/** A fan that is either automatic or at full goes to full where its graph asks for this much. */
const SWITCH_PERCENT = 90;

/** A channel that CoolerControl sets. */
interface Managed {
  readonly uid: string;
  readonly name: string;
  readonly channel: Channel;
  readonly device: Device;
  readonly path: Path;
}

interface Fan {
  readonly from: Managed;
  readonly output: Output;
  readonly setting: Setting;
}

class Importer {
  readonly #pollSeconds: number;
  readonly #sensors: Sensors;
  readonly #profiles: Profiles;
  readonly #pumpModes = new Map<string, string>();

  constructor(
    private readonly file: CoolerControlFile,
    private readonly settings: ReadonlyMap<string, DeviceSettings>,
    private readonly devices: Devices,
    private readonly source: YamlSource,
    private readonly plan: Plan,
    hardware: Hardware,
  ) {
    this.#pollSeconds = clamp(file.settings.poll_rate, SHORTEST_POLL_SECONDS, LONGEST_POLL_SECONDS);
    this.#sensors = new Sensors(file.custom_sensors, devices, source, plan, hardware);
    this.#profiles = new Profiles(file, this.#sensors, source, plan, this.#pollSeconds);
  }

  async run(): Promise<void> {
    const { source, plan } = this;
    const fans = await this.#fans(await this.#managedChannels());
    if (fans.length === 0) {
      const [first] = plan.notes;
      const why = first ? `line ${first.line}: ${first.message}` : 'none has a profile or a fixed speed';
      throw source.refusal([CHANNELS], `there is no fan to import (${why})`);
    }
    const zones = new SharedZones(plan);
    const [anyGraph] = fans.flatMap(({ setting }) => graphsOf(setting.rule));
    for (const fan of fans) {
      const { path } = fan.from;
      const [graph = anyGraph] = graphsOf(fan.setting.rule);
      const anySensor = graph?.sensor ?? (await this.#sensors.addCpu(path)).name;
      zones.bind(
        this.#addCooler(fan),
        zonesFor(fan.setting, anySensor, this.#pollSeconds),
        source.line(...path),
      );
    }
    zones.addToPlan();
    this.#profiles.noteUnused();
    this.#sensors.noteUnused();
    this.#noteLights();
    this.#noteSettings();
  }

  #leaveOut({ name, device, path }: Managed, why: string): void {
    this.plan.note(
      this.source.line(...path),
      `${quoted(name)} of ${quoted(device.name)} is left out: ${why}`,
    );
  }

  async #managedChannels(): Promise<Managed[]> {
    const managed: Managed[] = [];
    for (const [uid, channels] of this.file[CHANNELS] ?? [])
      for (const [name, channel] of channels) {
        const path = [CHANNELS, uid, name];
        if (channel.pwm_mode !== undefined)
          this.plan.note(
            this.source.line(...path),
            "pwm_mode does not carry over: choose DC or PWM in the board's setup",
          );
        if (!this.#profiles.isManaged(channel, path)) continue;
        const one = { uid, name, channel, path, device: await this.devices.find(uid, outputOfChannel(name)) };
        const { disable, disabled, disable_channels, channel_settings } = this.settings.get(uid) ?? {};
        if (disable || disabled || disable_channels?.includes(name) || channel_settings?.get(name)?.disabled)
          this.#leaveOut(one, 'it is disabled');
        else managed.push(one);
        limited(managed, 'fans', this.source.line(...path), MOST_FANS);
      }
    return managed;
  }

  /** CoolerControl keeps the settings of devices that have gone, so two channels may lead to one fan. */
  async #fans(managed: readonly Managed[]): Promise<Fan[]> {
    const fans = new Map<string, Fan>();
    const certainFirst = managed.toSorted((a, b) => Number(!a.device.certain) - Number(!b.device.certain));
    for (const from of certainFirst) {
      const { uid, name, channel, device, path } = from;
      const others = [...(this.file[CHANNELS]?.get(uid)?.keys() ?? [])].filter((other) => other !== name);
      const output = await outputOf(device, name, others);
      if (typeof output === 'string') {
        this.#leaveOut(from, output);
        continue;
      }
      const duplicate = fans.get(identity(output.keys));
      if (duplicate) {
        this.#leaveOut(
          from,
          `on this machine it is the fan of line ${this.source.line(...duplicate.from.path)}`,
        );
        continue;
      }
      const setting = await this.#profiles.of(channel, path);
      if (setting && !this.#becomesPumpMode(from, setting))
        fans.set(identity(output.keys), {
          from,
          output,
          setting: output.isSwitch ? switched(setting) : setting,
        });
    }
    return [...fans.values()].sort((a, b) => managed.indexOf(a.from) - managed.indexOf(b.from));
  }

  #becomesPumpMode(from: Managed, setting: Setting): boolean {
    const modeFor = pumpModesOf(from.device, from.name);
    if (!modeFor) return false;
    const percentages = percentagesOf(setting);
    const mode = modeFor(Math.max(...percentages));
    this.#pumpModes.set(from.uid, mode);
    const which = new Set(percentages.map(modeFor)).size > 1 ? ', the fastest that its profile asks for' : '';
    this.plan.note(
      this.source.line(...from.path),
      `the pump of ${quoted(from.device.name)} takes no duty: any of its fans here has pump_mode ${mode}${which}`,
    );
    return true;
  }

  #addCooler({ from: { uid, name, path }, output, setting }: Fan): string {
    const { label, extension } = this.settings.get(uid)?.channel_settings?.get(name) ?? {};
    const notes = [...(output.notes ?? [])];
    if (output.isPump && Math.min(...percentagesOf(setting)) < LEAST_PUMP_PERCENT)
      notes.push(`a pump must never stop, so it gets at least ${LEAST_PUMP_PERCENT} %`);
    if (output.isSwitch)
      notes.push(
        `this fan takes no duty: it runs at full from ${SWITCH_PERCENT} %, and is automatic below that`,
      );
    if (identity(extension ?? {}).includes('true'))
      notes.push('the curve is followed by the daemon, and is not stored in the device');
    const keys = {
      ...output.keys,
      pump_mode: this.#pumpModes.get(uid),
      ...(output.isPump && { pump: true, min: `${LEAST_PUMP_PERCENT}%` }),
    };
    const preferredName = label?.toLowerCase() || output.preferredName;
    return this.plan.coolers.add({ ...output, preferredName, keys, notes }, this.source.line(...path));
  }

  #noteLights(): void {
    const [first] = [...(this.file[CHANNELS] ?? [])].flatMap(([uid, channels]) =>
      [...channels].filter(([, { lighting, lcd }]) => lighting ?? lcd).map(([name]) => [CHANNELS, uid, name]),
    );
    if (first) this.plan.note(this.source.line(...first), 'lighting and screens are left out');
  }

  #noteSettings(): void {
    const { file, source, plan } = this;
    const own = Object.keys(file.settings).filter((key) => key !== 'poll_rate' && !this.settings.has(key));
    const note = `these set up CoolerControl's own daemon, and do not carry over: ${own.join(', ')}`;
    if (own[0]) plan.note(source.line('settings', own[0]), note);
    for (const [uid, { extensions }] of this.settings)
      if (extensions && file[CHANNELS]?.has(uid))
        plan.note(source.line('settings', uid, 'extensions'), "a device's extensions do not carry over");
    for (const [uid, isLegacy] of file.legacy690 ?? [])
      if (isLegacy)
        plan.note(
          source.line('legacy690', uid),
          'liquidctl is never given --legacy-690lc, which this cooler needs: set it with the command driver',
        );
    plan.comments.push(
      "CoolerControl's modes, alerts and calibrations are in other files, and are not here.",
    );
  }
}

function switched({ rule, scale }: Setting): Setting {
  const scaled = scale ? lineThrough(scale) : (percent: number): number => percent;
  return { rule, scale: scaleBy((percent) => (scaled(percent) >= SWITCH_PERCENT ? 100 : 0)) };
}

export async function importCoolerControl(source: YamlSource, plan: Plan, hardware: Hardware): Promise<void> {
  const file = source.read(coolerControlFile);
  // `[settings]` holds both the daemon's own keys and a table for each device.
  const tables = [...(source.yaml.node(['settings'])?.entries ?? [])].filter(([, node]) => node.entries);
  limited(tables, 'devices', source.line('settings'));
  const settings = new Map(tables.map(([uid]) => [uid, source.read(deviceSettings, ['settings', uid])]));
  const listed = [...new Set([...(file.devices?.keys() ?? []), ...settings.keys()])].map((uid) => ({
    uid,
    name: file.devices?.get(uid),
    title: settings.get(uid)?.name,
  }));
  await new Importer(file, settings, await Devices.survey(listed, hardware), source, plan, hardware).run();
}
