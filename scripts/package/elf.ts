// Reads which libraries a program or native module needs. ldd does not work for another architecture, and
// readelf would make packaging depend on binutils.

interface ElfFile {
  /** The header's e_machine. */
  readonly machine: number;
  /** The DT_NEEDED entries. */
  readonly libraries: readonly string[];
  /** The N of the newest GLIBC_2.N symbol version. */
  readonly glibcMinor: number;
}

const MAGIC = '\x7fELF';
const DYNAMIC_SECTION = 6;
const NEEDED_TAG = 1;
/** The word size and the offsets of the header fields, by the file's class: 1 is 32-bit and 2 is 64-bit. */
const LAYOUTS = new Map([
  [1, { word: 4, sectionsAt: 32, sectionSize: 46, sectionCount: 48, start: 16, size: 20, link: 24 }],
  [2, { word: 8, sectionsAt: 40, sectionSize: 58, sectionCount: 60, start: 24, size: 32, link: 40 }],
]);

/** Returns undefined unless the bytes are a complete little-endian ELF file. */
export function readElf(bytes: Buffer): ElfFile | undefined {
  const layout = LAYOUTS.get(bytes[4] ?? 0);
  if (bytes.toString('latin1', 0, 4) !== MAGIC || !layout) return undefined;
  const word = (from: Buffer, at: number): number =>
    layout.word === 4 ? from.readUInt32LE(at) : Number(from.readBigUInt64LE(at));
  try {
    const sections = Array.from({ length: bytes.readUInt16LE(layout.sectionCount) }, (_, number) => {
      const at = word(bytes, layout.sectionsAt) + number * bytes.readUInt16LE(layout.sectionSize);
      const start = word(bytes, at + layout.start);
      return {
        type: bytes.readUInt32LE(at + 4),
        link: bytes.readUInt32LE(at + layout.link),
        content: bytes.subarray(start, start + word(bytes, at + layout.size)),
      };
    });
    const dynamic = sections.find(({ type }) => type === DYNAMIC_SECTION);
    const names = (dynamic && sections[dynamic.link]?.content.toString('latin1')) ?? '';
    const libraries: string[] = [];
    for (let at = 0; dynamic && at < dynamic.content.length; at += 2 * layout.word) {
      if (word(dynamic.content, at) !== NEEDED_TAG) continue;
      const start = word(dynamic.content, at + layout.word);
      libraries.push(names.slice(start, names.indexOf('\0', start)));
    }
    const minors = Array.from(names.matchAll(/GLIBC_2\.(\d+)/g), ([, minor]) => Number(minor));
    return { machine: bytes.readUInt16LE(18), libraries, glibcMinor: Math.max(0, ...minors) };
  } catch (error) {
    // The file is truncated, or is for a big-endian processor.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
