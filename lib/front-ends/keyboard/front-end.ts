import { claimDevice } from '../../bus/device-claims';
import { type Keyboard, openLinuxKeyboard } from '../../bus/linux-keyboard';
import { sleep } from '../../clock';
import { onlyTypes } from '../../reader/card';
import type { CardFinder, Connection, FrontEnd, Host } from '../../reader/front-end';
import type { Visit } from '../../reader/presence';
import type { Configuration } from '../../settings/reader';
import { PAUSE_MS, Typing } from './typing';

/** Whatever the settings say: Linux may keep only 64 events, and a reader can send 3 each millisecond. */
export const KEYBOARD_POLL_MS = 10;

type OpenKeyboard = (path: string) => Promise<Keyboard>;

/** A reader that types a card's number, and can do nothing else. */
export class KeyboardFrontEnd implements FrontEnd {
  readonly isFieldOn = true;

  constructor(
    private readonly configuration: Configuration,
    private readonly host: Host,
    private readonly openKeyboard: OpenKeyboard = openLinuxKeyboard,
  ) {}

  requireCardJobs(): void {
    throw onlyTypes();
  }

  connect(): Connection {
    const { device, name } = this.configuration;
    const held: { release?: () => void; keyboard?: Keyboard } = {};
    let opening: Promise<Keyboard> | undefined;
    let closing: Promise<void> | undefined;
    const acquire = async (): Promise<Keyboard> => {
      if (device) held.release = await claimDevice(device, name);
      return (held.keyboard = await this.openKeyboard(device));
    };
    const letGo = async (): Promise<void> => {
      endVisits(this.host);
      await Promise.allSettled([opening]);
      await held.keyboard?.close();
      held.release?.();
    };
    return {
      open: async () => KeyboardFinder.start(await (opening = acquire()), this.host),
      close: () => (closing ??= letGo()),
    };
  }
}

function endVisits({ presence }: Host): void {
  for (const visit of presence.visits) presence.leave(visit);
}

/** The reader tells of no removal, so a card leaves after the removal delay, or when the next comes. */
class KeyboardFinder implements CardFinder {
  readonly product = { name: 'keyboard' };
  readonly needsPoll = false;
  private readonly texts: string[] = [];
  private readonly typing: Typing;

  private constructor(
    keyboard: Keyboard,
    private readonly host: Host,
  ) {
    this.typing = new Typing(host.clock, () => keyboard.read(), {
      tapped: (text) => this.texts.push(text),
      skipped: host.warnOnce,
    });
  }

  /** Listens for a pause first, so that each tap that begins once it is online counts. */
  static async start(keyboard: Keyboard, host: Host): Promise<KeyboardFinder> {
    const finder = new KeyboardFinder(keyboard, host);
    await sleep(host.clock, PAUSE_MS);
    finder.typing.join();
    if (keyboard.whyNotGrabbed !== undefined) {
      host.warnOnce(
        `The reader cannot be grabbed, so each tap is also typed into the console or the desktop. ${keyboard.whyNotGrabbed}`,
      );
    }
    return finder;
  }

  poll(): Promise<Visit[]> {
    const { host } = this;
    const { presence, counters } = host;
    counters.polls++;
    for (const visit of presence.visits) {
      if (visit.isInherited || presence.isOverdue(visit)) presence.leave(visit);
    }
    this.typing.listen();
    for (const text of this.texts.splice(0)) {
      endVisits(host);
      presence.missed(presence.arriveTyped(text), false);
    }
    return Promise.resolve([]);
  }

  linksTo(): Record<string, never> {
    return {};
  }
}
