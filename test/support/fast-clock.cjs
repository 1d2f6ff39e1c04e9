// Preloaded into an example, it makes the clock run 30 times as fast, and its timers to match.
const SPEED = 30;
const { now } = Date;
const start = now();
Date.now = () => start + (now() - start) * SPEED;
for (const name of ['setTimeout', 'setInterval']) {
  const real = globalThis[name];
  globalThis[name] = (task, ms, ...args) => real(task, ms / SPEED, ...args);
}
