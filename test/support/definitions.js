const vm = require('node:vm');

/** What a node's HTML registers with the editor. All else that it calls there does nothing. */
function definitionsIn(html) {
  const definitions = {};
  const orIgnored = (known) =>
    new Proxy(known, {
      get: (target, name) => {
        if (name === Symbol.toPrimitive) return () => '';
        return Object.hasOwn(target, name) ? target[name] : ignored;
      },
    });
  const ignored = orIgnored(() => ignored);
  const registerType = (type, definition) => (definitions[type] = definition);
  const RED = orIgnored({ nodes: orIgnored({ registerType }) });
  const editor = { RED, $: ignored, jQuery: ignored, window: ignored, document: ignored };
  for (const [, script] of html.matchAll(/<script type="text\/javascript">([^]*?)<\/script>/g)) {
    vm.runInNewContext(script, { ...editor, TextEncoder, TextDecoder });
  }
  return definitions;
}

module.exports = { definitionsIn };
