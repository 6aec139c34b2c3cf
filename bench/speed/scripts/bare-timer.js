// The yardstick for idle CPU: a timer whose one spi-device call asks an empty field for a card.
const { openChip } = require('./bare-chips');
const { takeOrders } = require('./orders');

const [device, name, pollInterval] = process.argv.slice(2);
const chip = openChip(device, name);
/** Until a card's answer would have ended. */
const PAUSE_MICROS = 400;
const request = chip.message(chip.transceive([0x26], 7), PAUSE_MICROS, [chip.registers.irq]);

chip.start().then(() => setInterval(() => chip.call(request), Number(pollInterval)));

takeOrders({
  cpuMs() {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  },
});
