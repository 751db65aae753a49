/** Runs one task at a time, each in the async context of the caller that found it idle, as many limiters do. */
export function limiter() {
  const waiting = [];
  async function drain() {
    for (; waiting.length > 0; waiting.shift()) await waiting[0]();
  }
  return (task) =>
    new Promise((resolve, reject) => {
      const run = () => (async () => task())().then(resolve, reject);
      if (waiting.push(run) === 1) drain();
    });
}
