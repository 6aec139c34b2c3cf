const { startServer } = require('../support/served');

const ADDONS = { spi: 'spi-device', i2c: 'i2c-bus', uart: 'serialport' };

/** The packages through which a bus is reached, the first choice first. */
const waysTo = (bus) => (bus === 'uart' ? [ADDONS.uart] : [ADDONS[bus], 'koffi']);

/** As `startServer`, but its children can load only that package, so no test passes on the other. */
async function serveThrough(way, options) {
  const server = await startServer(options);
  const preload = `--require ${JSON.stringify(require.resolve('./hide-binaries'))}`;
  server.env.NODE_OPTIONS = `${server.env.NODE_OPTIONS ?? ''} ${preload}`;
  server.env.HIDDEN_BINARIES = way === 'koffi' ? 'spi.node,i2c.node' : 'koffi.node';
  return server;
}

module.exports = { serveThrough, waysTo };
