// Follows the chain of an exception's causes.

/** Whether an exception is this one, or has it in its chain of causes. */
export function stemsFrom(exception: unknown, origin: unknown): boolean {
  const seen = new Set<unknown>();
  for (let link = exception; !seen.has(link); link = (Object(link) as Error).cause) {
    if (link === origin) return true;
    seen.add(link);
  }
  return false;
}
