import type { Chip } from '../../drivers/support/sysfs/hwmon-chips.js';
import type { Host } from '../../inventory/host.js';

/** The module that drives the fans of each maker's desktops and laptops. `chip` is what it shows once it is loaded. */
const MODULES: readonly { vendor: RegExp; laptop: boolean; chip?: RegExp; cure: string }[] = [
  { vendor: /asus|asrock|biostar/i, laptop: false, chip: /^nct6[17]/, cure: '`modprobe nct6775`' },
  {
    vendor: /gigabyte/i,
    laptop: false,
    chip: /^it8/,
    cure: '`modprobe it87`, whose out-of-tree version knows newer boards',
  },
  {
    vendor: /micro-star|msi/i,
    laptop: false,
    cure: '`modprobe nct6775`, or since 2020 the out-of-tree nct6687d',
  },
  {
    vendor: /supermicro|dell/i,
    laptop: false,
    cure: 'on a server, `modprobe -a ipmi_si ipmi_devintf` and ipmitool',
  },
  { vendor: /dell/i, laptop: false, chip: /^(dell_smm|i8k)$/, cure: '`modprobe dell-smm-hwmon`' },
  { vendor: /dell/i, laptop: true, chip: /^(dell_smm|i8k)$/, cure: '`modprobe dell-smm-hwmon`' },
  { vendor: /apple/i, laptop: false, chip: /^applesmc$/, cure: 'on an Intel Mac, `modprobe applesmc`' },
  { vendor: /apple/i, laptop: true, chip: /^applesmc$/, cure: 'on an Intel Mac, `modprobe applesmc`' },
  { vendor: /asus/i, laptop: true, chip: /^asus$/, cure: '`modprobe asus-nb-wmi`' },
  { vendor: /lenovo/i, laptop: true, cure: 'on a ThinkPad, `modprobe thinkpad_acpi fan_control=1`' },
];

/** The drivers of a desktop board's fans that are safe to try, since each looks for its own chips only. */
export function modulesToTry({ vendor, laptop, virtual, hasSys, desktopOrServer }: Host): string[] {
  if (virtual || !hasSys) return [];
  if (/dell/i.test(vendor)) return ['dell-smm-hwmon'];
  if (laptop || /apple/i.test(vendor)) return [];
  if (/gigabyte/i.test(vendor)) return ['it87'];
  return desktopOrServer || /asus|asrock|biostar|micro-star|msi/i.test(vendor) ? ['nct6775', 'it87'] : [];
}

/** What to try on a machine where no fan output was found at all. */
export function adviceWithoutFans(
  { vendor, laptop, virtual, hasSys }: Host,
  chips: readonly Chip[],
  root: string,
): string[] {
  if (!hasSys)
    return [`there is no sys folder in ${root}: check --root, or in a container mount the host's /sys`];
  if (virtual)
    return [
      'this is a virtual machine, whose host has the fans: run trippoint there, or try `trippoint demo`',
    ];
  const rows = MODULES.filter((row) => row.vendor.test(vendor) && row.laptop === laptop);
  const cures = rows
    .filter(({ chip }) => !chips.some(({ name }) => chip?.test(name)))
    .map(({ cure }) => cure);
  if (laptop)
    return [
      `no driver offers the fan, and most laptops keep it to their firmware${cures.length > 0 ? `: try ${cures.join('; ')}` : ''}`,
    ];
  // The maker's usual module is loaded already.
  if (rows.length > 0 && cures.length === 0) return ['no driver offers a fan of the board'];
  const usual =
    cures.length > 0
      ? cures.join('; ')
      : '`modprobe nct6775` or `modprobe it87` on a PC, or the fan overlay of a single-board computer';
  return [
    `no driver offers a fan of the board: if it has one, try ${usual}`,
    '`sensors-detect`, from lm-sensors, names the module for a PC; if `dmesg` then shows an ACPI resource conflict, the firmware claims the chip',
  ];
}
