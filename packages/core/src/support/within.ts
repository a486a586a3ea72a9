/** Settles as `work` does, or as `otherwise` does if that takes longer than `milliseconds`. */
export async function within<T>(milliseconds: number, work: Promise<T>, otherwise: () => T): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const expired = new Promise<void>((resolve) => (timer = setTimeout(resolve, milliseconds)));
  try {
    return await Promise.race([work, expired.then(otherwise)]);
  } finally {
    clearTimeout(timer);
  }
}
