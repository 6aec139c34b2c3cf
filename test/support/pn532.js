/**
 * Lists the commands that a rig's simulated PN532 takes, in hex from the command code on.
 * `misses(command)` makes it overhear one, and `onCommand(command)` runs when it has taken one.
 */
function watchCommands(rig) {
  const { controller } = rig.simulator.twin;
  const receive = controller.receive.bind(controller);
  const watch = { commands: [] };
  controller.receive = (frame, bus) => {
    if (!Buffer.isBuffer(frame)) return receive(frame, bus);
    const command = frame.toString('hex', 1);
    if (watch.misses?.(command)) return undefined;
    watch.commands.push(command);
    receive(frame, bus);
    return watch.onCommand?.(command);
  };
  return watch;
}

module.exports = { watchCommands };
