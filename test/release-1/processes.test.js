const { isFull } = require('../support/depth');
const { useCommands } = require('./commands');
const { testInstalled } = require('./installed');

// The commands spend most of their time waiting, so they run while Node-RED is tested.
(process.platform === 'linux' ? describe : describe.skip)('release 1:', () => {
  const testCommands = isFull && useCommands();
  describe('in a Node-RED with its user folder', testInstalled);
  if (isFull) describe('the commands', testCommands);
});
