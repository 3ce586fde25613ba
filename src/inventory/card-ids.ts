/** How Linux shows a PCI function. The numbers are in hexadecimal, with no prefix. */
export interface PciIds {
  /** The class and the subclass, such as 0107. */
  readonly pciClass: string;
  readonly vendor: string;
  readonly device: string;
  /** Empty if none is bound. */
  readonly kernelDriver: string;
}

/** RAID and SAS. */
const STORAGE_CLASS = /^010[47]$/;
/** Intel, AMD, ATI, NVIDIA and VIA. What they call a RAID controller is a mode of the chipset or the processor. */
const CHIPSET_VENDOR = /^(8086|1022|1002|10de|1106)$/;
/** These drive plain SATA and NVMe controllers, some of which call themselves RAID. */
const PLAIN_STORAGE_DRIVER = /^(ahci|nvme|vmd|[ps]ata_\w+)$/;

const ETHERNET_CLASS = '0200';
/** InfiniBand, which has two classes, and Fibre Channel. */
const FABRIC_CLASS = /^(0207|0c06|0c04)$/;

/** The drivers of cards with 10 Gb/s or more. */
const FAST_DRIVERS = new Set([
  'be2net',
  'bna',
  'bnx2x',
  'bnxt_en',
  'cxgb3',
  'cxgb4',
  'enic',
  'i40e',
  'ice',
  'ionic',
  'ixgbe',
  'mlx4_core',
  'mlx5_core',
  'myri10ge',
  'netxen_nic',
  'nfp',
  'qede',
  'qlcnic',
  'sfc',
  'tn40xx',
  'txgbe',
]);

/** By `vendor:device`, for a card that is lent to a guest, has no driver, or shares its driver with slower ones. */
const FAST_IDS: readonly RegExp[] = [
  // Mellanox, Chelsio, Solarflare, Emulex, Myricom, Netronome, Pensando and Tehuti.
  /^(15b3|1425|1924|10df|19a2|14c1|19ee|1dd8|1fc9):/,
  // Intel's 82598, 82599 and X520.
  /^8086:(10(b6|c[678]|d[bd]|e[1c]|f[14789bc])|15(0[7b]|1[47c]|2[9a]|4[ad]|5[78]))$/,
  // Intel's X540 and X550.
  /^8086:15(28|6[03]|d1)$/,
  // Intel's X710 family and E810.
  /^8086:(104[ef]|15(72|8[013-9ab]|9[1239ab]|ff))$/,
  // Broadcom's NetXtreme II of 10 Gb/s.
  /^14e4:16(3[de]|4[ef]|50|6[23]|8[ade]|a[125be])$/,
  // Broadcom's NetXtreme-C and NetXtreme-E.
  /^14e4:(1614|16(c[89aef]|d[0-25-9f]|e[239]|f1)|175[0-2])$/,
  // Aquantia's AQC100, AQC107 and AQC113.
  /^1d6a:(0001|00b1|[08]7b1|d107|[019]4c0)$/,
];

/** The ports of 1 Gb/s that Intel builds into processors and chipsets, and drives with a fast card's driver. */
const SLOW_IDS = /^8086:(124f|15(ae|c[67]|e[45])|188e|189[4a]|37d1)$/;

/** The kind of card, if it is one that needs a server's airflow. */
export function hotCardKind({
  pciClass,
  vendor,
  device,
  kernelDriver,
}: PciIds): 'storage-controller' | 'network' | undefined {
  if (STORAGE_CLASS.test(pciClass))
    return CHIPSET_VENDOR.test(vendor) || PLAIN_STORAGE_DRIVER.test(kernelDriver)
      ? undefined
      : 'storage-controller';
  const id = `${vendor}:${device}`;
  const isFast =
    !SLOW_IDS.test(id) && (FAST_DRIVERS.has(kernelDriver) || FAST_IDS.some((ids) => ids.test(id)));
  return FABRIC_CLASS.test(pciClass) || (pciClass === ETHERNET_CLASS && isFast) ? 'network' : undefined;
}
