export type Observer = (
  method: string,
  args: unknown[],
  result: Promise<unknown>,
) => Promise<unknown>;

/**
 * Passes each asynchronous method of `target`, and of its parts, through `observer`.
 * A method added to a driver later is then covered without a word here.
 */
export function observed<T extends object>(
  target: T,
  observer: Observer,
  isPart: (name: string) => boolean,
): T {
  return new Proxy(target, {
    get(_, property) {
      const value: unknown = Reflect.get(target, property);
      const name = String(property);
      if (typeof value === 'object' && value && isPart(name))
        return observed(value, observer, () => false);
      if (typeof value !== 'function') return value;
      return (...args: unknown[]) => {
        const result: unknown = value.apply(target, args);
        return result instanceof Promise ? observer(name, args, result) : result;
      };
    },
  });
}
