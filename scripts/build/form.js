// Makes the rows of a node's form from its settings table.

/** `prefix` starts the id of each input, by which the editor finds it. */
function rowOf([name, setting], { prefix, strings }) {
  const id = `${prefix}-${name}`;
  const words = `<span data-i18n="label.${name}"></span>`;
  if (typeof setting.value === 'boolean') {
    const tick = `<input type="checkbox" id="${id}">`;
    return `<div class="form-row"><label></label> <label class="nfc-tick">${tick}${words}</label></div>`;
  }
  const label = `<label for="${id}"><i class="fa fa-${setting.icon}"></i> ${words}</label>`;
  const placeholder = strings.placeholder[name] && ` data-i18n="[placeholder]placeholder.${name}"`;
  const input = `<input type="text" id="${id}"${placeholder ?? ''} style="width: ${setting.unit ? '120px' : '70%'}">`;
  const unit = setting.unit
    ? ` <span class="nfc-unit" data-i18n="unit.${setting.unit}"></span>`
    : '';
  // The editor makes a list of a config node's input only if it has no width of its own.
  const shown = setting.type ? `<input type="text" id="${id}">` : input + unit;
  return `<div class="form-row">${label} ${shown}</div>`;
}

function rowsOf(entries, form) {
  const sectionAt = (index) => entries[index]?.[1].section;
  return entries
    .flatMap((entry, index) => {
      const section = sectionAt(index);
      const summary = `<summary data-i18n="label.${section}"></summary>`;
      return [
        section && section !== sectionAt(index - 1) && `<details class="nfc-section">${summary}`,
        rowOf(entry, form),
        section && section !== sectionAt(index + 1) && '</details>',
      ];
    })
    .filter(Boolean)
    .join('\n');
}

const NAME = { value: '', icon: 'tag' };
const tipOf = (key) => `<div class="form-tips nfc-tip" data-i18n="tip.${key}"></div>\n`;

/**
 * A node with parts of its own has a `layout`, in which `<!-- rows name bus -->` stands for those
 * rows and `<!-- rows -->` for all.
 */
function formOf({ settings, layout, isConfig, strings }) {
  const table = { name: NAME, ...settings };
  const form = { prefix: isConfig ? 'node-config-input' : 'node-input', strings };
  const tip = strings.tip.form ? 'form' : table.reader?.required === false && 'reader';
  const usual = `<!-- rows -->\n${tip ? tipOf(tip) : ''}`;
  return (layout ?? usual).replace(/<!-- rows([\w\s]*)-->/g, (_, listed) => {
    const names = listed.match(/\w+/g) ?? Object.keys(table);
    return rowsOf(
      names.map((name) => [name, table[name]]),
      form,
    );
  });
}

module.exports = { formOf };
