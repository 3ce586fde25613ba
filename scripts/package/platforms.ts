// The architectures that can be packaged for, and the libraries that every target machine has.

export interface Architecture {
  /** Debian's name. */
  readonly name: string;
  /** Node's `process.arch`. */
  readonly cpu: string;
  /** ELF's e_machine. */
  readonly machine: number;
}

/** The architectures for which koffi has a binary. */
export const ARCHITECTURES: readonly Architecture[] = [
  { name: 'amd64', cpu: 'x64', machine: 62 },
  { name: 'arm64', cpu: 'arm64', machine: 183 },
  { name: 'armhf', cpu: 'arm', machine: 40 },
  { name: 'i386', cpu: 'ia32', machine: 3 },
  { name: 'loong64', cpu: 'loong64', machine: 258 },
  { name: 'ppc64el', cpu: 'ppc64', machine: 21 },
  { name: 'riscv64', cpu: 'riscv64', machine: 243 },
];

/** The libraries of glibc and GCC, which keep their names from one distribution to the next. */
const SYSTEM_LIBRARIES: readonly (readonly [RegExp, string])[] = [
  [/^(lib(c|m|dl|rt|pthread|util)\.so\.\d|ld-linux.*|ld64\.so\.\d)$/, 'libc6'],
  [/^libgcc_s\.so\.1$/, 'libgcc-s1'],
  [/^libstdc\+\+\.so\.6$/, 'libstdc++6'],
  [/^libatomic\.so\.1$/, 'libatomic1'],
];

/** Returns undefined for a library that a machine may lack, or have under another name. */
export const debianPackageOf = (library: string): string | undefined =>
  SYSTEM_LIBRARIES.find(([name]) => name.test(library))?.[1];
