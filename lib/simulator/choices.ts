/** Settings, each with the values that it can take. The first value is the default. */
export type ChoiceTable = Readonly<Record<string, readonly unknown[]>>;

export const defaultsOf = (table: ChoiceTable): Record<string, unknown> =>
  Object.fromEntries(Object.entries(table).map(([name, [first]]) => [name, first]));

/** Every value that is not a default, one at a time. */
export const variantsOf = (table: ChoiceTable): object[] =>
  Object.entries(table).flatMap(([name, choices]) =>
    choices.slice(1).map((choice) => ({ [name]: choice })),
  );
