import { onTestFinished, vi } from 'vitest';

/** The process warnings from now until the test ends, which are then not printed. */
export function captureWarnings(): string[] {
  const messages: string[] = [];
  const spy = vi
    .spyOn(process, 'emitWarning')
    .mockImplementation((warning) => void messages.push(String(warning)));
  onTestFinished(() => spy.mockRestore());
  return messages;
}
