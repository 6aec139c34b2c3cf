/** An object, and those of its fields that stand for EEPROM. Stored files use these names. */
export type LastingFields = readonly [holder: object, ...names: string[]];

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Plain JSON, in which Buffers, Maps, Sets and infinity are marked as such. */
export function toStored(value: unknown): unknown {
  if (value === Infinity) return { $infinite: true };
  if (Buffer.isBuffer(value)) return { $hex: value.toString('hex') };
  if (value instanceof Map) return { $map: toStored([...value]) };
  if (value instanceof Set) return { $set: toStored([...value]) };
  if (Array.isArray(value)) return value.map(toStored);
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, toStored(part)]));
}

const kindOf = (value: unknown): string => Object.prototype.toString.call(value);

function misfit(): never {
  throw new Error('Its content does not fit its type.');
}

const listIn = (stored: unknown): unknown[] => (Array.isArray(stored) ? stored : misfit());

/** `delivered` is what a new card has in that place. Its objects are filled in, and keep their methods. */
export function fromStored(stored: unknown, delivered?: unknown): unknown {
  const value = decode(stored, delivered);
  return delivered === undefined || kindOf(value) === kindOf(delivered) ? value : misfit();
}

function decode(stored: unknown, delivered: unknown): unknown {
  if (Array.isArray(stored)) {
    const old: unknown[] = Array.isArray(delivered) ? delivered : [];
    return stored.map((part, index) => fromStored(part, old[index]));
  }
  if (!isObject(stored)) return stored ?? undefined;
  if ('$hex' in stored) {
    const { $hex: hex } = stored;
    const bytes = typeof hex === 'string' && Buffer.from(hex, 'hex');
    return bytes && bytes.length * 2 === hex.length ? bytes : misfit();
  }
  if ('$infinite' in stored) return Infinity;
  if ('$set' in stored) return new Set(listIn(stored.$set));
  if ('$map' in stored) {
    const old = delivered instanceof Map ? delivered : new Map<unknown, unknown>();
    const entries = listIn(stored.$map).map(listIn);
    return new Map(entries.map(([key, part]) => [key, fromStored(part, old.get(key))]));
  }
  const holder = isObject(delivered) ? delivered : {};
  for (const [name, part] of Object.entries(stored)) {
    if (name in Object.prototype) misfit();
    Reflect.set(holder, name, fromStored(part, Reflect.get(holder, name)));
  }
  return holder;
}

export function storeFields(fields: readonly LastingFields[]): unknown {
  const entries = fields.flatMap(([holder, ...names]) =>
    names.map((name): unknown[] => [name, Reflect.get(holder, name)]),
  );
  return toStored(Object.fromEntries(entries));
}

/** A field that is not stored stays as delivered. */
export function restoreFields(fields: readonly LastingFields[], stored: unknown): void {
  if (!isObject(stored)) misfit();
  for (const [holder, ...names] of fields) {
    for (const name of names.filter((each) => each in stored)) {
      const delivered: unknown = Reflect.get(holder, name);
      const value = fromStored(stored[name], delivered);
      if (name !== 'memory') Reflect.set(holder, name, value);
      // Other parts of the card are views of it.
      else if ((value as Buffer).length === (delivered as Buffer).length)
        (value as Buffer).copy(delivered as Buffer);
      else misfit();
    }
  }
}
