// The npm package mfrc522-rpi. Its reset and selection are not timed.
const { openMfrc522Rpi, readBlocks, selectCard } = require('../../../test/support/mfrc522-rpi');
const { takeOrders } = require('./orders');

const BLOCKS = Array.from({ length: 60 }, (_, n) => n + 4).filter((block) => block % 4 !== 3);
const { driver } = openMfrc522Rpi(process.argv[2]);
let uid;

takeOrders({
  prepare() {
    uid = selectCard(driver);
  },
  read() {
    const startedAt = performance.now();
    const data = Buffer.concat(readBlocks(driver, uid, BLOCKS));
    return { ms: performance.now() - startedAt, data };
  },
});
