// Percent-encoding that may be invalid.

export function isDecodable(text: string): boolean {
  try {
    if (text.includes('%')) decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

export function decodeIfPossible(text: string): string {
  return isDecodable(text) ? decodeURIComponent(text) : text;
}
