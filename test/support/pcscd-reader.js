// The other end of pcscd-driver.c.
const IFD = { success: 0, powerFailed: 608, failed: 612, present: 615, absent: 616 };
const CALLS = ['presence', 'powerUp', 'powerDown', 'transmit', 'control'];

function onMessages(socket, handle) {
  let unread = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    while (unread.length >= 8 && unread.length >= 8 + unread.readUInt32LE(4)) {
      const end = 8 + unread.readUInt32LE(4);
      const [code, body] = [unread.readUInt32LE(0), Buffer.from(unread.subarray(8, end))];
      unread = unread.subarray(end);
      handle(code, body);
    }
  });
}

function encodeMessage(code, body = Buffer.alloc(0)) {
  return Buffer.concat([Buffer.from(Uint32Array.of(code, body.length).buffer), body]);
}

function emptySlot(name) {
  const nothing = async () => undefined;
  const calls = { powerUp: nothing, powerDown: nothing, transmit: nothing, control: nothing };
  return { name, hasCard: false, watch: () => nothing, ...calls };
}

/** Serves one `UsbReader` to the driver, from its plugging to its unplugging. */
class PluggedReader {
  #usbReader;
  #allowsEscapes;
  #unwatch;
  #sockets = new Set();
  #calls = Promise.resolve();
  /** A card that has left counts as absent until pcscd knows, as with libccid, so a swap shows. */
  #hasLeft = false;
  /** What the driver has been told about the card since it last began to wait. */
  #told = new Set();
  #wake;

  /** Whether pcscd has taken the reader in and waits for its changes. */
  isWatched = false;

  constructor(id, usbReader, allowsEscapes) {
    this.id = id;
    this.name = usbReader.name;
    this.#usbReader = usbReader;
    this.#allowsEscapes = allowsEscapes;
    this.#unwatch = usbReader.watch(() => {
      if (!usbReader.hasCard) this.#hasLeft = true;
      this.#wake?.();
    });
  }

  get hasPcscdCaughtUp() {
    return this.#wake !== undefined;
  }

  get #isPresent() {
    return this.#usbReader.hasCard && !this.#hasLeft;
  }

  /** Gives the handler of that connection's messages. */
  serveCalls(socket) {
    this.#keep(socket);
    return (code, body) => {
      this.#calls = this.#calls.then(async () => {
        if (socket.writable) socket.write(await this.#answer(CALLS[code], body));
      });
    };
  }

  serveWaits(socket) {
    this.#keep(socket);
    const wake = () => {
      this.#wake = undefined;
      socket.write('!');
    };
    return () => {
      this.isWatched = true;
      const wasPresent = this.#isPresent;
      const isOutdated = this.#told.has(!wasPresent);
      this.#told.clear();
      if (!isOutdated) this.#hasLeft = false;
      // A needless waking would make pcscd switch the card off early.
      if (isOutdated || this.#isPresent !== wasPresent) wake();
      else this.#wake = wake;
    };
  }

  /** The call under way fails in pcscd at once, and the card loses power when it has ended. */
  unplug() {
    this.#unwatch();
    for (const socket of this.#sockets) socket.destroy();
    this.#calls = this.#calls.then(() => this.#usbReader.powerDown());
  }

  #keep(socket) {
    this.#sockets.add(socket);
    socket.on('close', () => this.#sockets.delete(socket));
  }

  async #answer(call, body) {
    if (call === 'presence') {
      this.#told.add(this.#isPresent);
      return encodeMessage(this.#isPresent ? IFD.present : IFD.absent);
    }
    if (call === 'control' && !this.#allowsEscapes) return encodeMessage(IFD.failed);
    const answer = await this.#usbReader[call](body);
    if (answer || call === 'powerDown') return encodeMessage(IFD.success, answer);
    return encodeMessage(call === 'powerUp' ? IFD.powerFailed : IFD.failed);
  }
}

module.exports = { PluggedReader, emptySlot, onMessages };
