/**
 * What is special about a hwmon chip. The code that reads these fields has general rules, and knows no device by
 * name.
 */

import type { Pace } from './driver.js';
import { type ChipFamily, type InputRule, RANK } from './part-kinds.js';

export interface ChipQuirk {
  // Identity.

  readonly family?: ChipFamily;
  /** The kind of machine in which the chip is most often found. */
  readonly usualMachine?: 'laptop' | 'desktop' | 'board';
  /** For a graphics card, its PCI vendor id. For a disk, its device type in smartctl. */
  readonly pciVendor?: string;
  readonly diskType?: 'sat' | 'nvme';
  /** The chip has fan files whenever the card has a fan, so their absence means that it has none. */
  readonly showsItsFan?: boolean;
  /** What the chip's inputs measure. The first rule that matches an input decides. */
  readonly rules?: readonly InputRule[];
  /** The location of the chip's other inputs is unknown, so they are not used as the board's temperature. */
  readonly hasUnknownInputs?: boolean;

  // Reading.

  /** A read fails while the device is runtime-suspended, or else wakes it. */
  readonly sleeps?: boolean;
  /** The least time between reads of a temperature. */
  readonly intervalMs?: number;
  readonly pace?: Pace;
  /** Each read restarts the device's autosuspend timer. */
  readonly keptAwake?: boolean;
  /** The driver only accesses a few registers and never blocks, so its files are read on the event loop. */
  readonly instant?: boolean;
  readonly timeoutMs?: number;
  /** Roughly how long the part takes to warm. */
  readonly timeConstantMs?: number;
  /** Which meter gives the part's power and load. */
  readonly meter?: 'processor' | 'intel' | 'card';

  // Driving a fan.

  /** The chip drives only built-in fans, and never a pump. */
  readonly drivesOnlyFans?: boolean;
  /**
   * The chip has a tachometer file only if there is a fan. That fan may be stopped for as long as the machine is
   * idle.
   */
  readonly hidesAbsentFan?: boolean;
  /** The chip's fans have only the speeds off, low and high. */
  readonly hasThreeSpeeds?: boolean;
  /** The enable file is a power policy: 0 switches the fan off, and every other value is manual. */
  readonly noModes?: boolean;
  /** The file that switches all of the chip's outputs, where an output has none of its own. */
  readonly sharedEnable?: string;
  /** The value of the enable file that means automatic, if it is not 2 or more. */
  readonly automaticMode?: number;
  /** The modes from 2 on hold a speed or switch the fan off, and follow no temperature. */
  readonly fixedModes?: boolean;
  /** The fan has only a few speeds, and only the chip's cooling device shows them. */
  readonly hasFewSpeeds?: boolean;
  /**
   * The chip starts in mode 0 at a speed of its own. Writing mode 0 sets full speed, and mode 1 the last duty
   * written.
   */
  readonly startsUnset?: boolean;
  /** The automatic mode that is refused unless the points of the chip's curve rise. */
  readonly curveMode?: number;
  /**
   * `pwmN` shows a preset and not the fan's duty until it is written. That write ends the device's own control
   * permanently.
   */
  readonly showsPreset?: boolean;
  /**
   * The duty runs from 0 to 100, and the driver clamps it to `pwmN_min` and `pwmN_max`. Mode 0 does not change the
   * speed.
   */
  readonly dutyInPercent?: boolean;
  /** The device keeps its last duty through a power-off, but cannot report it. */
  readonly remembersDuty?: boolean;
  /** The types of its cooling devices, if they are not named after it. The number is that of the output, from 0. */
  readonly coolingDevice?: RegExp;
  /** The chip runs the fan at the higher of the duty and its cooling device's state. */
  readonly higherWins?: boolean;
  /** The least time between a governor's changes. */
  readonly writeMs?: number;
  /** Reading the duty back costs as much as writing it. */
  readonly costlyReadback?: boolean;
  /** The least time between status reads of an output. */
  readonly reportMs?: number;
  /** Advice for the user if the chip refuses manual control. */
  readonly remedy?: string;
}

export interface LiquidctlQuirk {
  /** The channel that sets all fans in one call. */
  readonly allFans?: string;
  /** `set` has no channel `fanN` that is the status's `Fan N`. */
  readonly hasNoSingleFans?: boolean;
  /** The duty in its status is worked out from the speed, and is not the one that was set. */
  readonly dutyIsSpeed?: boolean;
  /** `initialize` makes all channels follow the board's fan header, and `set` detaches one channel from it. */
  readonly followsHeader?: boolean;
  /** How often to read the status of a device whose lights flash at each call. */
  readonly flashingPace?: Pace;
  /** The channels that cannot store a curve. */
  readonly fixedOnly?: RegExp;
  /** The pump takes no duty, only one of three modes at `initialize`. */
  readonly hasPumpModes?: boolean;
  /** The device's name for the pump mode that others call extreme. */
  readonly fastestPumpMode?: string;
  readonly leastPumpPercent?: number;
  readonly writeMs?: number;
  /** Why trippoint never controls this device's fan. */
  readonly refusal?: string;
}

type Rows<Quirk> = readonly (Quirk & { readonly name: RegExp })[];

const ANY = /^/;
const GRAPHICS = /^(amdgpu|radeon|nouveau|i915|xe)$/;
const SUPER_IO = /^(nct6\d|it8\d|w83|f71|f8\d|sch5|smsc47|pc87|vt12|dme17)/;
/**
 * The sensor of a network card's chip. The card's other inputs are optical modules, which have lower limits of their
 * own.
 */
export const NETWORK_RULE: InputRule = {
  inputs: [/^(asic|(PHY|MAC) Temperature)$/, /^(temp1|sensor0|loc\d+)$/],
  kind: 'nic',
};
const DELL = /^(dell_smm|i8k)$/;

/** By the `name` of a hwmon chip. All rows that match apply. Their `rules` add up, and otherwise the later one wins. */
const CHIPS: Rows<ChipQuirk> = [
  // What each is, and what it measures.

  { name: /^(k8temp|k10temp|zenpower|coretemp|via_cputemp|x86_pkg_temp)$/, family: 'processor' },
  // On early Ryzens Tctl is up to 27 °C above the true Tdie.
  {
    name: /^(k10temp|zenpower)$/,
    rules: [{ inputs: [/^Tdie$/, /^Tctl$/], kind: 'ryzen', tjmax: 'by model', rank: RANK.die }],
  },
  // Before the Ryzen there was no label, and the scale ended at 70.
  {
    name: /^k10temp$/,
    rules: [{ inputs: [/^temp1$/], kind: 'ryzen', rank: RANK.die, relative: true, warns: true }],
  },
  // The package is as hot as its hottest core. Old ones have only the cores.
  {
    name: /^coretemp$/,
    rules: [{ inputs: [/^(Package|Physical) id/, ANY], kind: 'cpu', tjmax: 'crit', rank: RANK.die }],
  },
  { name: /^(k8temp|via_cputemp)$/, rules: [{ inputs: [ANY], kind: 'cpu', rank: RANK.die }] },
  { name: /^(cpu|soc)\w*_thermal$/, rules: [{ inputs: [/^temp1$/], kind: 'soc', rank: RANK.mirror }] },
  // These inputs come from the processor over a digital link. CPUTIN is a pin, and is never used.
  {
    name: SUPER_IO,
    family: 'super-io',
    usualMachine: 'desktop',
    hasUnknownInputs: true,
    rules: [
      {
        inputs: [/^(PECI Agent \d|PECI \d\.0|TSI\d_TEMP|SMBUSMASTER 0|AMD TSI Addr.*)$/],
        kind: 'cpu',
        tjmax: 'usual',
        rank: RANK.controller,
      },
    ],
  },
  {
    name: ANY,
    rules: [
      { inputs: [/^CPU( Package)?( Temp(erature)?)?$/i], kind: 'cpu', tjmax: 'usual', rank: RANK.controller },
    ],
  },
  {
    name: /^thinkpad$/,
    hasUnknownInputs: true,
    rules: [{ inputs: [/^temp1$/], kind: 'cpu', tjmax: 'usual', rank: RANK.controller }],
  },
  { name: DELL, hasUnknownInputs: true },
  {
    name: GRAPHICS,
    family: 'graphics',
    hasUnknownInputs: true,
    rules: [
      { inputs: [/^(edge|pkg)$/, /^temp1$/], kind: 'gpu' },
      { inputs: [/^junction$/], kind: 'junction' },
      { inputs: [/^(mem|vram)$/], kind: 'vram' },
    ],
  },
  { name: /^(amdgpu|radeon)$/, pciVendor: '1002' },
  { name: /^amdgpu$/, showsItsFan: true },
  { name: /^nouveau$/, pciVendor: '10de' },
  { name: /^(i915|xe)$/, pciVendor: '8086' },
  { name: /^drivetemp$/, family: 'disk', diskType: 'sat' },
  { name: /^nvme$/, family: 'disk', diskType: 'nvme' },
  // Only the composite temperature of an NVMe drive has meaningful limits.
  { name: /^nvme$/, rules: [{ inputs: [/^Composite$/, /^temp1$/], kind: 'nvme', warns: true }] },
  { name: /^(?!asus)/, rules: [{ inputs: [/^(coolant|liquid)( temp(erature)?)?$/i], kind: 'coolant' }] },
  { name: /^(asus|gigabyte_wmi$|pch_)/, family: 'board' },
  {
    name: /^(asusec|asus_wmi_sensors|nct6687)$/,
    rules: [{ inputs: [/^(CPU )?VRM( MOS| Temperature)?$/], kind: 'vrm' }],
  },
  {
    name: /^(asusec|asus_wmi_sensors|nct6687)$/,
    rules: [{ inputs: [/^(Chipset( Temperature)?|PCH)$/], kind: 'chipset' }],
  },
  // The sensor in an Intel chipset.
  { name: /^pch_/, rules: [{ inputs: [/^temp1$/], kind: 'chipset' }] },
  // On DDR5, and on earlier modules. Their `max` is 55 °C or 0 °C unless the firmware sets it, and means nothing.
  { name: /^(spd5118|jc42)$/, family: 'memory', rules: [{ inputs: [/^temp1$/], kind: 'dimm' }] },
  // Each read is a transfer on the SMBus, and a module warms slowly.
  { name: /^(spd5118|jc42)$/, pace: { fastestMs: 4000, slowestMs: 16_000 }, timeConstantMs: 200_000 },
  // Aquantia's driver names its chip after the interface. Most reads are commands to the card's firmware.
  {
    name: /^(mlx5|bnxt_en|ixgbe|i350bb|ice|be2net|tg3|nfp|sfc|cxgb4|qlcnic|eth\d+|en[ops]\d\w*)$/,
    family: 'network',
    rules: [NETWORK_RULE],
    pace: { fastestMs: 4000, slowestMs: 16_000 },
  },
  { name: /^(corsair.*|octo|quadro|aquaero)$/, family: 'fan-hub', hasUnknownInputs: true },
  // Their liquid warms more slowly than a chip.
  {
    name: /^([xz]53|kraken.*|d5next|waterforce|rog_ryujin)$/,
    family: 'liquid-cooler',
    hasUnknownInputs: true,
    timeConstantMs: 200_000,
  },
  // These also match the names of platform devices and of kernel zones, as a path in a config has them.
  {
    name: /^(thinkpad|dell_smm|i8k|applesmc|asus_wmi|asus_nb|cros_ec|framework|acpitz)/,
    usualMachine: 'laptop',
  },
  { name: /^(nct|it8|asus_?ec|asus_wmi_sensors|corsair|nzxt|aquacomputer)/, usualMachine: 'desktop' },
  { name: /(pwm|gpio)[-_]?fan|^rpi|jetson|tegra|^target_pwm$|[-_]thermal$/, usualMachine: 'board' },

  // Reading.

  // A read fails while the card is powered down, or else wakes it.
  { name: GRAPHICS, sleeps: true, timeConstantMs: 200_000, meter: 'card' },
  // Each read is a message to the card's own controller, and counts as use of the card.
  { name: GRAPHICS, pace: { fastestMs: 2000, slowestMs: 8000, far: 30_000 }, keptAwake: true },
  // Each read lifts the drive out of its idle state. One a second has warmed a drive by 20 °C.
  { name: /^nvme$/, sleeps: true, pace: { fastestMs: 2000, slowestMs: 8000 }, timeConstantMs: 100_000 },
  // The driver answers from a cache for 1.5 s, and then refreshes hundreds of registers under a lock, on many ASUS
  // boards through ACPI. So a read each second learns nothing more, and no read is `instant`.
  { name: /^nct6[17]\d\d$/, pace: { fastestMs: 2000, slowestMs: 2000 } },
  { name: /^(k10temp|zenpower|coretemp|cpu_thermal|it8\d{1,3}|w836\w+|f718\w+)$/, instant: true },
  { name: /^(k10temp|zenpower|coretemp|cpu_thermal)$/, timeConstantMs: 100_000, meter: 'processor' },
  // An Intel processor's throttle point is its `crit` minus the TCC offset.
  { name: /^coretemp$/, meter: 'intel' },
  // Each read is a command to the disk, and takes 10 s if it is spinning up.
  { name: /^drivetemp$/, sleeps: true, intervalMs: 10_000, timeoutMs: 15_000, timeConstantMs: 1_000_000 },
  { name: /^drivetemp$/, pace: { fastestMs: 10_000, slowestMs: 20_000 } },
  // Each read is an SMM call that halts the whole machine for up to 30 ms. Reads of the fans take longest.
  { name: DELL, intervalMs: 2000, reportMs: 4000 },

  // Fans.

  { name: /^(amdgpu|radeon|nouveau|thinkpad|pwm_?fan)$/, drivesOnlyFans: true },
  { name: /^amdgpu$/, hidesAbsentFan: true },
  { name: /^nouveau$/, dutyInPercent: true },
  { name: /^pwm_?fan$/, noModes: true },
  // From Linux 6.18 on, the enable file is also there on models whose BIOS keeps control.
  {
    name: DELL,
    hasThreeSpeeds: true,
    sharedEnable: 'pwm1_enable',
    remedy: 'the BIOS of some Dell models never gives up the fans, so leave them to it',
  },
  // In Linux 6.12. Later kernels name the chip oxp_ec, and follow the usual modes.
  { name: /^oxpec$/, automaticMode: 0 },
  { name: /^([xz]53|kraken20\d\d\w*)$/, startsUnset: true },
  { name: /^(max665[01]|max31790|g76[123])$/, fixedModes: true },
  { name: /^gpio_fan$/, hasFewSpeeds: true },
  // Smart Fan IV, and the only automatic mode of the IT87 family.
  { name: /^nct6[17]\d\d$/, curveMode: 5 },
  { name: /^it8\d+$/, curveMode: 2 },
  { name: /^aquaero$/, showsPreset: true },
  // Each access carries the whole configuration, 200 ms after the last, and each write wears the flash.
  { name: /^(aquaero|octo|quadro|d5next)$/, writeMs: 60_000, costlyReadback: true },
  { name: /^corsaircpro$/, remembersDuty: true },
  // These name a cooling device after its node in the device tree.
  { name: /^(aspeed_pwm_tacho|npcm7xx_pwm_fan)$/, coolingDevice: /^fan(\d+)$/ },
  { name: /^mlxreg_fan$/, coolingDevice: /^mlxreg_fan(\d*)$/ },
  { name: /^(emc230\d|mlxreg_fan)$/, higherWins: true },
  { name: /^amdgpu$/, remedy: 'a card from the RX 7000 on takes the radeon driver' },
  // The system headers of MSI's B850, X870 and Z890 boards accept every write, and stay as they are.
  {
    name: /^nct668[367]$/,
    remedy:
      'use the nct6687d module in place of nct6683, and on an MSI board its option msi_fan_brute_force=1',
  },
  { name: /^thinkpad$/, remedy: 'load thinkpad_acpi with fan_control=1' },
];

/** By the name of liquidctl's own driver, as `list --json` gives it. */
const LIQUIDCTL_DEVICES: Rows<LiquidctlQuirk> = [
  { name: /^(HydroPlatinum|HydroPro|Coolit)/, allFans: 'fan', hasPumpModes: true },
  // `initialize` fails on any other word.
  { name: /^HydroPro$/, fastestPumpMode: 'performance' },
  // Asetek's 690LC. Only the fan of the later firmware follows a curve.
  { name: /690Lc$/, fixedOnly: /^pump$/, leastPumpPercent: 50 },
  { name: /^Legacy690Lc$/, fixedOnly: /^/ },
  // Each write goes to the device's own memory. Every call switches it to software mode and back.
  { name: /^CommanderCore$/, allFans: 'fans', writeMs: 60_000 },
  { name: /^CommanderCore$/, flashingPace: { fastestMs: 15_000, slowestMs: 60_000, far: 8000 } },
  // Each write carries the whole configuration, which wears the flash.
  { name: /^Aquacomputer$/, fixedOnly: /^/, writeMs: 60_000 },
  // The Commander Pro's curves are in RPM, and follow a probe that may lie anywhere.
  { name: /^(CommanderPro|SmartDevice2?|H1V2)$/, allFans: 'sync', fixedOnly: /^/ },
  { name: /^AsusRyujin$/, allFans: 'fans', fixedOnly: /^/, hasNoSingleFans: true },
  // MSI's curves follow the CPU's temperature, which some program would have to keep sending. Its `set` counts
  // the fans from 0, and its status from 1.
  { name: /^MpgCooler$/, allFans: 'fans', fixedOnly: /^/, hasNoSingleFans: true },
  { name: /^GA2LCD$/, fixedOnly: /^/, dutyIsSpeed: true },
  { name: /^LianLiUni$/, fixedOnly: /^/, followsHeader: true },
  { name: /Psu$/i, refusal: 'it is a power supply, whose heat only its own firmware knows' },
];

function lookUpIn<Quirk extends object>(
  rows: Rows<Quirk>,
  merge: (earlier: Partial<Quirk>, row: Quirk) => Partial<Quirk> = (earlier, row) => ({ ...earlier, ...row }),
): (name: string) => Partial<Quirk> {
  const known = new Map<string, Partial<Quirk>>();
  return (name) => {
    const quirk =
      known.get(name) ?? rows.filter((row) => row.name.test(name)).reduce<Partial<Quirk>>(merge, {});
    known.set(name, quirk);
    return quirk;
  };
}

export const chipQuirk: (chip: string) => ChipQuirk = lookUpIn<ChipQuirk>(CHIPS, (earlier, row) => ({
  ...earlier,
  ...row,
  rules: [...(earlier.rules ?? []), ...(row.rules ?? [])],
}));
export const liquidctlQuirk: (model: string) => LiquidctlQuirk = lookUpIn<LiquidctlQuirk>(LIQUIDCTL_DEVICES);

export const isGraphics = (chip: string): boolean => chipQuirk(chip).family === 'graphics';
