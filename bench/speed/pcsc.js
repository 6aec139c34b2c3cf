// A simulated ACR122U in real time, behind the real pcscd.
const fs = require('node:fs');
const { systemClock } = require('../../dist/lib/clock');
const { Field } = require('../../dist/lib/simulator/field');
const { createUsbReader } = require('../../dist/lib/simulator/pcsc/readers');
const { startPcscd } = require('../../test/support/pcscd');
const { childrenOf, read } = require('../../test/support/pcscd-processes');

/** The children of our own children that talk to pcscd. Only this route's Node-RED has any. */
function bindingProcesses() {
  const ours = read(process.pid, `task/${process.pid}/children`).split(' ').filter(Boolean);
  const found = ours.flatMap(childrenOf);
  if (!found.length) throw new Error("The PC/SC binding's child process was not found.");
  return found;
}

/** By thread, in nanoseconds: the ticks in /proc/PID/stat are too coarse for an idle process. */
const threadTimesOf = (pid) =>
  fs
    .readdirSync(`/proc/${pid}/task`)
    .map((thread) => [thread, parseInt(read(pid, `task/${thread}/schedstat`)) || 0]);

async function servePcsc() {
  const pcscd = await startPcscd();
  const field = new Field();
  const usb = createUsbReader({ model: 'acr122u', clock: systemClock, field });
  await pcscd.plug(usb);
  const threadTimes = new Map();
  return {
    env: pcscd.env,
    readers: [{ settings: { bus: 'pcsc', device: '' }, field }],
    /** What pcscd and the binding's child processes have taken. */
    otherCpuMs() {
      for (const [thread, nanos] of [pcscd.pid, ...bindingProcesses()].flatMap(threadTimesOf))
        threadTimes.set(thread, Math.max(nanos, threadTimes.get(thread) ?? 0));
      return [...threadTimes.values()].reduce((sum, nanos) => sum + nanos) / 1e6;
    },
    async stop() {
      usb.close();
      await pcscd.close();
    },
  };
}

/** Gives the reason, if pcscd cannot run here. */
const whyNoPcscd = () =>
  startPcscd().then(
    (pcscd) => pcscd.close(),
    (error) => `It needs pcscd, its headers, and root or user namespaces (${error.message.trim()})`,
  );

module.exports = { servePcsc, whyNoPcscd };
