const { execFile, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { createInterface } = require('node:readline');
const { promisify } = require('node:util');
const { until } = require('./until');

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await promisify(server.close).call(server);
  return port;
}

/** Debian's Mosquitto on loopback. It keeps nothing across a restart. `heard` is all its traffic. */
async function startMosquitto(folder) {
  const port = await freePort();
  const settings = path.join(folder, 'mosquitto.conf');
  fs.writeFileSync(settings, `listener ${port} 127.0.0.1\nallow_anonymous true\n`);
  const address = ['-h', '127.0.0.1', '-p', String(port)];
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const client = (name, ...args) => promisify(execFile)(name, [...address, ...args]);
  let running = [];

  const broker = {
    port,
    heard: [],
    on: (topic) => broker.heard.filter((line) => line.topic === topic).map(({ text }) => text),
    publish: (topic, text, ...flags) => client('mosquitto_pub', '-t', topic, '-m', text, ...flags),

    /** The retained messages, as "topic text". */
    async retained(topic) {
      const options = ['-t', topic, '-v', '--retained-only', '-W', '2'];
      const { stdout } = await client('mosquitto_sub', ...options).catch((timeOut) => timeOut);
      return stdout.split('\n').filter(Boolean);
    },

    async start() {
      let log = '';
      const server = spawn('mosquitto', ['-v', '-c', settings], { env });
      running = [server];
      server.stderr.on('data', (text) => (log += text));
      await until(
        () => / running/.test(log),
        () => log,
      );
      const listener = spawn('mosquitto_sub', [...address, '-i', 'listener', '-t', '#', '-v']);
      running.unshift(listener);
      createInterface(listener.stdout).on('line', (line) => {
        const [, topic, text] = /^(\S+) ?(.*)/.exec(line);
        broker.heard.push({ topic, text });
      });
      await until(
        () => log.includes('SUBACK to listener'),
        () => log,
      );
    },

    async stop() {
      for (const child of running.splice(0)) {
        if (child.kill('SIGKILL')) await once(child, 'exit');
      }
    },
  };
  await broker.start();
  return broker;
}

module.exports = { startMosquitto };
