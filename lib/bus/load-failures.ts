// Says why native code did not load, and what cures it. Each command works on npm 10, 11 and 12.
import { readFileSync } from 'node:fs';
import os from 'node:os';
import { messageOf, type NfcError } from '../errors';
import { busFailure } from './device-errors';

/** For each package that can be compiled, the one that holds its C++ part. */
const COMPILED_PARTS = {
  'spi-device': 'spi-device',
  'i2c-bus': 'i2c-bus',
  serialport: '@serialport/bindings-cpp',
};
export type Addon = keyof typeof COMPILED_PARTS;

const INSTALL = '"npm install --include=optional"';
const inUserFolder = (commands: string): string =>
  `In the Node-RED user folder (usually ~/.node-red), run ${commands}, and restart Node-RED.`;

const isAbsent = (error: unknown): boolean =>
  /MODULE_NOT_FOUND/.test(String((error as NodeJS.ErrnoException | undefined)?.code));
const isGlibcTooOld = (error: unknown): boolean => /GLIBC\w*_[\d.]+' not/.test(messageOf(error));

function causeOf(error: unknown): string {
  const reason = messageOf(error);
  if (isAbsent(error)) return 'is not installed, since npm left it out or its build failed';
  if (isGlibcTooOld(error)) return 'needs a newer glibc than this system has';
  if (/Could not locate the bindings/.test(reason)) {
    return 'was not built, since npm did not run its install script (npm 12 runs only approved ones)';
  }
  if (/NODE_MODULE_VERSION|undefined symbol/.test(reason)) {
    return `was built for another Node.js than ${process.version}`;
  }
  if (/No native build|Cannot find the native|ELF (class|header)/.test(reason)) {
    return `has no binary for this machine (${process.platform} ${process.arch})`;
  }
  return `cannot be loaded (${reason.split('\n')[0] ?? ''})`;
}

function compileCure(addon: Addon, error: unknown): string {
  const part = COMPILED_PARTS[addon];
  const approve = `"npm pkg set allowScripts.${part}=true --json"`;
  const build = isAbsent(error)
    ? '"npm install --include=optional --ignore-scripts=false"'
    : `"npm rebuild ${part} --ignore-scripts=false"`;
  return `Install a compiler ("sudo apt install build-essential"). ${inUserFolder(`${approve} and ${build}`)}`;
}

/** Koffi's only 32-bit ARM binary is for ARMv7, and would end the process on an older processor. */
export const isBelowArmV7 = (): boolean => /^armv[1-6]\D/.test(os.machine());

/** Asks the machine, since the error cannot say: npm removes a koffi that it fails to load. */
function whyKoffiCannotRun(error: unknown): { cause: string; cure: string } | undefined {
  if (isBelowArmV7()) {
    return {
      cause: 'has no binary for an ARMv6, such as a Raspberry Pi 1 or Zero W',
      cure: 'Use a newer board, or a reader on SPI, I2C or a serial port.',
    };
  }
  const libraries = process.arch === 'arm' ? loadedLibraries() : '';
  if (libraries.includes('/ld-musl-')) {
    return {
      cause: 'has no binary for Alpine Linux on 32-bit ARM',
      cure: 'Use a 64-bit system, or an image that is based on Debian 12 or later.',
    };
  }
  // The file has had no version in its name since glibc 2.34, which is what that binary needs.
  if (/\/libc-2\.\d+\.so/.test(libraries) || isGlibcTooOld(error)) {
    return {
      cause: 'needs a newer glibc than this system has',
      cure: 'Upgrade to Debian or Raspberry Pi OS 12 (Bookworm) or later.',
    };
  }
  return undefined;
}

function loadedLibraries(): string {
  try {
    return readFileSync('/proc/self/maps', 'utf8');
  } catch {
    return '';
  }
}

export function koffiFailure(error: unknown): NfcError {
  const { cause = causeOf(error), cure = inUserFolder(INSTALL) } = whyKoffiCannotRun(error) ?? {};
  return busFailure(`The package "koffi" ${cause}. ${cure}`);
}

/** `serialport` brings its binaries, so a compiler is needed only where none of them fits. */
export function serialportFailure(error: unknown): NfcError {
  const cure = isAbsent(error) ? inUserFolder(INSTALL) : compileCure('serialport', error);
  return busFailure(`The package "serialport" ${causeOf(error)}. ${cure}`);
}

/** Either package would do, so the cure is koffi wherever that can run: it needs no compiler. */
export function addonAndKoffiFailure(addon: Addon, error: unknown, koffiError: unknown): NfcError {
  const gap = whyKoffiCannotRun(koffiError);
  const cure = gap ? compileCure(addon, error) : inUserFolder(INSTALL);
  return busFailure(
    `The package "${addon}" ${causeOf(error)}. Its stand-in "koffi" ${gap?.cause ?? causeOf(koffiError)}. ${cure}`,
  );
}
