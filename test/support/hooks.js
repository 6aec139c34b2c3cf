const fs = require('node:fs');

exports.mochaHooks = {
  /**
   * While the last file that Node.js has looked at is a FIFO or a socket, `require` does not follow
   * links. With a linked node_modules, the worker's next test file would load packages twice.
   */
  afterAll: () => void fs.statSync(__filename),
};
