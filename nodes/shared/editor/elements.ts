type Child = JQuery | string | false | undefined;

/** Strings become text, so that nothing from a card or a user is ever parsed as HTML. */
export function element(tag: string, className: string, ...children: Child[]): JQuery {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) {
    if (child) made.append(...(typeof child === 'string' ? [child] : child.toArray()));
  }
  return $(made);
}

export function button(label: Child, onClick: () => unknown): JQuery {
  return element('button', 'red-ui-button', label)
    .attr('type', 'button')
    .on('click', () => void onClick());
}

export type Tone = 'plain' | 'good' | 'warning' | 'error';

/** A line for `say`, which takes no room while it is empty. */
export const noteLine = (): JQuery => element('div', 'nfc-note').attr('role', 'status');

export function say(line: JQuery, text = '', tone: Tone = 'plain'): JQuery {
  return line.text(text).attr('data-tone', tone);
}

export const note = (text: string, tone?: Tone): JQuery => say(noteLine(), text, tone);

export function saveAsFile(name: string, type: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  URL.revokeObjectURL(href);
}
