/** How one system's PC/SC library differs from the others. Plain data, as it goes to the child. */
export interface Platform {
  readonly library: string;
  /** What to do if the library cannot be loaded. */
  readonly cure: string;
  /** The C types behind DWORD, LONG, and SCARDCONTEXT and SCARDHANDLE. */
  readonly dword: string;
  readonly long: string;
  readonly handle: string;
  /** It matters only on 32-bit x86. */
  readonly convention: '__cdecl' | '__stdcall';
  readonly isPacked: boolean;
  readonly atrSize: number;
  /** The calls that take UTF-16 have a W after their name. */
  readonly text: 'utf8' | 'utf16le';
  readonly controlName: string;
  /** The second is tried if the driver does not know the first. */
  readonly escapeCodes: readonly [number, number?];
  /** The protocols to ask for in a direct connection. */
  readonly directProtocols: number;
  /** What ends a blocked child whose parent was killed. On Windows, Node.js sees to it. */
  readonly orphanGuard: 'prctl' | 'thread' | 'none';
}

/** These two bits are the same everywhere, unlike that of the raw protocol. */
export const T0_OR_T1 = 3;

export const PLATFORMS = {
  linux: {
    library: 'libpcsclite.so.1',
    cure: 'On Debian, Ubuntu and Raspberry Pi OS, run "sudo apt install pcscd libpcsclite1". In Docker, run pcscd on the host, mount the folder /run/pcscd, and add the library to the image (on Alpine, "apk add pcsc-lite-libs").',
    dword: 'ulong',
    long: 'long',
    handle: 'long',
    convention: '__cdecl',
    isPacked: false,
    atrSize: 33,
    text: 'utf8',
    controlName: 'SCardControl',
    escapeCodes: [0x42000001],
    directProtocols: 0,
    orphanGuard: 'prctl',
  },
  darwin: {
    library: '/System/Library/Frameworks/PCSC.framework/PCSC',
    cure: 'It is a part of macOS, so update or repair the system.',
    dword: 'uint32_t',
    long: 'int32_t',
    handle: 'int32_t',
    convention: '__cdecl',
    isPacked: true,
    atrSize: 33,
    text: 'utf8',
    // The plain name is an older call with five arguments.
    controlName: 'SCardControl132',
    // ACS's driver takes the code of Windows, and the system's libccid that of Linux.
    escapeCodes: [0x003136b0, 0x42000001],
    // macOS refuses a connection with no protocol, even a direct one.
    directProtocols: T0_OR_T1,
    orphanGuard: 'thread',
  },
  win32: {
    library: 'winscard.dll',
    cure: 'It is a part of Windows, though not of its containers, so run Node-RED on Windows itself.',
    dword: 'uint32_t',
    long: 'int32_t',
    handle: 'uintptr_t',
    convention: '__stdcall',
    isPacked: false,
    atrSize: 36,
    text: 'utf16le',
    controlName: 'SCardControl',
    escapeCodes: [0x003136b0],
    directProtocols: 0,
    orphanGuard: 'none',
  },
} as const satisfies Record<string, Platform>;

/** The BSDs use pcsc-lite as Linux does, but have no prctl. */
export function platformOf(system: NodeJS.Platform): Platform {
  if (system === 'linux' || system === 'darwin' || system === 'win32') return PLATFORMS[system];
  return { ...PLATFORMS.linux, orphanGuard: 'thread' };
}
