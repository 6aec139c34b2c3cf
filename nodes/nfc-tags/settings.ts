export const settings = {
  file: { value: '', icon: 'file-o', optional: true },
} as const;
