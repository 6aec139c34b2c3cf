const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { prepareUserFolder } = require('../../scripts/demo');
const { startNodeRed } = require('./node-red-process');

/** Each token stands for a user with those permissions. */
const ADMIN_AUTH = `{
  type: 'credentials',
  users: [],
  tokens: async (token) => ({ username: token, permissions: token }),
}`;

/** A real Node-RED in a folder of its own, with the demo unless `flow` is given. `stop` deletes it. */
async function startInNewFolder({ flow, credentials = {}, hasLogin = false, env } = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-editor-'));
  const write = (name, content) => fs.writeFileSync(path.join(folder, name), content);
  const remove = () => fs.rmSync(folder, { recursive: true, force: true });
  if (flow) write('flows.json', JSON.stringify(flow));
  write('flows_cred.json', JSON.stringify(credentials));
  prepareUserFolder(folder);
  fs.appendFileSync(
    path.join(folder, 'settings.js'),
    `module.exports.credentialSecret = false;
    module.exports.adminAuth = ${hasLogin ? ADMIN_AUTH : undefined};`,
  );
  const nodeRed = await startNodeRed(folder, env).catch((error) => {
    remove();
    throw error;
  });

  /** Calls an admin route of the package, with POST if there is a body. */
  async function call(route, body, token) {
    const response = await fetch(`${nodeRed.url}/nfc/${route}`, {
      method: body ? 'POST' : 'GET',
      headers: {
        'content-type': 'application/json',
        ...(token && { authorization: `Bearer ${token}` }),
      },
      body: body && JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, text, json: /^[[{]/.test(text) && JSON.parse(text) };
  }
  return { ...nodeRed, call, stop: () => nodeRed.stop().then(remove) };
}

module.exports = { startInNewFolder };
