/** Answers each message of the benchmark with the result of the function that it names. */
function takeOrders(orders) {
  process.on('message', async (name) => process.send((await orders[name]()) ?? null));
  process.on('disconnect', () => process.exit());
}

module.exports = { takeOrders };
